"""`blind_receiver`: samples at 76.8 kS/s in, messages out. It is told nothing else."""

from collections.abc import Callable

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.arithmetic import Arithmetic
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.blind.burst_finder import CLEARANCE, Detection
from magmsk.blind.channel_filter import DECIMATION, DELAY
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.blind.scanner import Attempt, Scanner, attempt_decoding

#: Channel samples that a burst takes from its detection on.
AFTER = SAMPLES - LEAD
#: After this much silence at 76.8 kS/s, every burst has been handed to the decoder.
SETTLING_SAMPLES = DECIMATION * (AFTER + DELAY)


class BlindReceiver(Scanner[Detection]):
    """A burst is decoded once the longest possible one would have ended, 136 ms after its start.

    Its position is the channel sample at which the finder put the training sequence. Channel
    sample 0 is centred on the first input.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        limits: SearchLimits,
        channel_filter: Callable[[Array], Array] | None = None,
    ) -> None:
        super().__init__(np.zeros(2, np.int64), max(LEAD, CLEARANCE), AFTER, -DELAY)
        self._arithmetic, self._limits = arithmetic, limits
        self._filter = channel_filter or arithmetic.channel_filter()

    def feed(self, samples: Array) -> list[tuple[int, Attempt]]:
        """Raw (samples, 2) input in `config.rx_sample`."""
        return self._scan(self._filter(samples))

    def finish(self) -> list[tuple[int, Attempt]]:
        """The rest, as if silence followed."""
        return self.feed(np.zeros((SETTLING_SAMPLES, 2), np.int64))

    def _find(self, held: Array, start: int, stop: int) -> list[tuple[int, Detection]]:
        first = start - CLEARANCE
        found = self._arithmetic.find_bursts(held[first : stop + CLEARANCE + PREAMBLE_SAMPLES - 1])
        return [(first + at, detection) for at, detection in found]

    def _attempt(self, held: Array, at: int, found: Detection) -> Attempt:
        return attempt_decoding(held[at - LEAD :], found, self._arithmetic, self._limits)
