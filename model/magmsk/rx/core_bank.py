"""`magmsk rx --core`: the FPGA core's receiver for each channel, behind a tuner."""

from collections.abc import Iterable, Iterator
from itertools import chain
from statistics import fmean

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.arithmetic import Arithmetic, BitTrue
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.config import CORE_SAMPLE
from magmsk.errors import Warn
from magmsk.fixed import convert
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.rx.received_burst import ReceivedBurst, run_core
from magmsk.rx.tuner import Cleaned, Tuner
from magmsk.rx.tuning import Tuning

NO_AUDIO = "the core takes I/Q, and this is discriminator audio"


def core_input(
    pieces: Iterable[Array], rate: float, tunings: list[Tuning], warn: Warn
) -> Iterator[Array]:
    """The 16-bit samples for a core that has just these channels."""
    middle = fmean(each.offset for each in tunings)
    tuner = Tuner(rate, middle, output_rate=len(tunings) * SAMPLE_RATE)
    cast, end = CORE_SAMPLE.cast_from(HOST_FRACTION_BITS), np.zeros(0, np.complex64)
    for frame in chain(Cleaned(pieces, rate, False, warn), [end]):
        yield convert(tuner(frame, frame is end), cast)


class CoreBank:
    """As `ChannelBank`, with nothing that only a host does.

    The tuner stands for the radio's down-converter, so the recording's full scale is the core's.
    """

    waiting = ()

    def __init__(
        self, tunings: list[Tuning], rate: float, arithmetic: Arithmetic, limits: SearchLimits
    ) -> None:
        self._arithmetic = arithmetic
        self._paths = [
            (each.channel, Tuner(rate, each.offset), BlindReceiver(arithmetic, limits))
            for each in tunings
        ]

    def feed(self, frame: Array, is_last: bool) -> list[ReceivedBurst]:
        bursts = []
        for channel, tuner, core in self._paths:
            bursts += run_core(core, self._at_the_input(tuner(frame, is_last)), channel, is_last)
        return sorted(bursts, key=lambda each: each.position)

    def _at_the_input(self, tuned: Array) -> Array:
        config = self._arithmetic.config
        if isinstance(self._arithmetic, BitTrue):
            return config.requantize("rx_sample", tuned, HOST_FRACTION_BITS, None)
        return tuned / 2 ** (HOST_FRACTION_BITS - config.rx_sample.fraction_bits)
