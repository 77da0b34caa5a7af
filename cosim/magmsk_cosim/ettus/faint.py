"""Bursts in a few steps of noise at the ADC: down-converter and core against floating point.

The core's RTL would take seconds for each burst, so its bit-true model stands in.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from magmsk.ais.channels import CHANNELS
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.device.core_model import Receiver
from magmsk.device.radio import CLOCK_RATE
from magmsk.sim.capture import Scene, capture
from magmsk.sim.core_experiment import CoreReceiver
from magmsk.sim.core_stages import CoreStage
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Stop, measure
from magmsk.sim.link import chunk_generator
from magmsk.sim.workers import Workers
from magmsk_cosim.b210.streams import digitised
from magmsk_cosim.ettus.board import Offsets
from magmsk_cosim.ettus.converters import down_convert
from magmsk_cosim.ettus.exchange import signal_power, with_noise

#: `conv` reaches `PER` between these, where errors are cheap.
ESN0_DB, PER = (3.5, 4.5), 0.2
MOST_LOSS_DB = 0.2
#: Each sample of a burst is held for so many clocks. The CIC filter has nulls at the images.
_HELD = 50
#: From the ADC's samples, the distance from the LO and the number of channels, to the core's input.
DownConverter = Callable[[Array, float, int], Array]


def modelled_down_converter(adc: Array, hertz: float, channels: int) -> Array:
    return digitised(down_convert(adc, hertz, channels))


@dataclass(frozen=True)
class FaintBursts:
    """A `Trial`. With two channels, its chunks are on each in turn."""

    down_converter: DownConverter
    steps: float
    config: Config
    channels: int = 1
    seed: int = 1
    receivers = ("floating point", "the core")
    chunk_packets = 16

    def run(self, esn0_db: float, chunk: int) -> Array:
        channel, rate = chunk % self.channels, CLOCK_RATE // _HELD
        hertz = Offsets.of(list(CHANNELS)[channel], self.channels).rx
        power = signal_power(self.steps, esn0_db) / np.sinc(hertz / rate) ** 2
        scene = Scene(
            rate=rate, offset_hz=hertz, gap_symbols=(8, 16), level_dbfs=10 * math.log10(power)
        )
        rng = chunk_generator(self.seed, esn0_db, chunk)
        pieces, sent = zip(*islice(capture(scene, math.inf, rng), self.chunk_packets), strict=True)
        # The converters' delay would otherwise cut the last burst.
        adc = np.repeat(np.concatenate([*pieces, np.zeros(rate // 500, np.complex64)]), _HELD)
        adc = with_noise(adc, self.steps, rng)

        exact = CoreReceiver(stage=CoreStage.FLOAT).payloads(down_convert(adc, hertz, 1))
        core = Receiver(self.config, channels=self.channels)
        converted = self.down_converter(adc, Offsets.of(None, self.channels).rx, self.channels)
        decoded = (
            n.attempt.decoded for n in core.feed(converted) + core.finish() if n.channel == channel
        )
        ours = {each.found.payload for each in decoded if each}
        return np.array([(n.payload not in exact) | (n.payload not in ours) << 1 for n in sent])

    def curves(self, bursts: int, workers: Workers) -> Curves:
        """With so many at each of `ESN0_DB`."""
        return Curves([measure(self, each, Stop(bursts, bursts), workers) for each in ESN0_DB], 2)
