"""A B210 from its ADC to its DAC, as a bus for the driver; and the one with modelled converters."""

from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from magmsk.ais.channels import CHANNELS
from magmsk.arrays import Array
from magmsk.device import Bus
from magmsk.device.radio import CLOCK_RATE, CLOCKS_PER_SAMPLE, RAIL
from magmsk.device.tuning import tuning_for
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210
from magmsk_cosim.b210.streams import digitised
from magmsk_cosim.ettus.converters import down_convert, up_convert


class Offsets(NamedTuple):
    """A frequency's distance from each LO, in Hz, as the driver tunes for channel A."""

    rx: float
    tx: float

    @classmethod
    def of(cls, channel: str | None, channels: int) -> "Offsets":
        """Without a `channel`, those of the converters."""
        center, rx_lo, tx_lo = tuning_for(CHANNELS["A"], channels)
        frequency = CHANNELS[channel] if channel else center
        return cls(frequency - rx_lo, frequency - tx_lo)


class Board(Bus, Protocol):
    """It is tuned and streaming. Samples are complex, one a clock, with a full scale of 1."""

    @property
    def clock(self) -> int: ...

    def play(self, adc: Array) -> None:
        """From this clock on."""

    def dac(self) -> Array:
        """From clock 0 to this one."""


class ModelledBoard:
    """The core's RTL between the converters of `converters`."""

    def __init__(self, simulator: Path) -> None:
        self.device = device = SimulatedB210(simulator, Pace.FASTEST)
        self.poke32, self.peek64 = device.poke32, device.peek64
        self._period = CLOCKS_PER_SAMPLE // device.channels
        self._offsets = Offsets.of(None, device.channels)

    @property
    def clock(self) -> int:
        return self.device.periods * self._period

    def sleep(self, seconds: float) -> None:
        self.device.wait(max(round(seconds * CLOCK_RATE / self._period), 1))

    def play(self, adc: Array) -> None:
        self.device.play(digitised(down_convert(adc, self._offsets.rx, self.device.channels)))

    def dac(self) -> Array:
        emissions, dac = self.device.emissions(), np.zeros(self.clock, np.complex64)
        taken = [RAIL.real(each.samples) @ [1, 1j] for each in emissions]
        runs = up_convert(taken, self._offsets.tx, self.device.channels)
        for emission, run in zip(emissions, runs, strict=True):
            dac[emission.period * self._period :][: len(run)] = run
        return dac
