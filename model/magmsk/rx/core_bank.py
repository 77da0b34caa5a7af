"""`magmsk rx --core`: the FPGA core's receiver for each channel, behind a tuner."""

from magmsk.arrays import Array
from magmsk.blind.arithmetic import Arithmetic, BitTrue
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.rx.received_burst import ReceivedBurst, run_core
from magmsk.rx.tuner import Tuner
from magmsk.rx.tuning import Tuning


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
