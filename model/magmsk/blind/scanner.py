"""Turns a stream in pieces into one burst after another, wherever the pieces are cut."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.arithmetic import Arithmetic
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_decoder.burst_decoder import Decoded, decode_burst
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.blind.burst_decoder.stages import Stages
from magmsk.blind.burst_finder import Detection
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.preamble import PREAMBLE_SAMPLES

Detected = TypeVar("Detected")


class Attempt(NamedTuple):
    """What became of one detection."""

    stages: Stages
    decoded: Decoded | None
    level: int  #: proportional to the preamble's magnitude before gain control
    #: The samples that the burst was cut from, for a host's own measurements.
    channel: Array | None = None

    @property
    def decoded_length(self) -> int:
        """Channel samples from the detection to the end of the code block, or 0 if it failed."""
        found = self.decoded and self.decoded.found
        return (found.symbols.start + len(found.block)) * PER_SYMBOL if found else 0


def attempt_decoding(
    window: Array, detection: Detection, arithmetic: Arithmetic, limits: SearchLimits
) -> Attempt:
    """`window` is the channel from `LEAD` samples before the training sequence."""
    stages = arithmetic.cut(window, detection)
    level = int(np.abs(window[LEAD : LEAD + PREAMBLE_SAMPLES]).sum())
    return Attempt(stages, decode_burst(stages, detection, limits), level, window[:SAMPLES])


class Scanner(Generic[Detected]):
    """Buffers a stream until a position has `before` samples before it, and `after` after it."""

    _per_channel_sample = 1

    def __init__(self, silence: Array, before: int, after: int, origin: int = 0) -> None:
        self._before, self._after = before, after
        self._held = np.repeat(silence[None], before, axis=0)
        self._origin = self._free_from = origin - before

    def _find(self, held: Array, start: int, stop: int) -> list[tuple[int, Detected]]:
        """The positions from `start` to `stop` at which a burst may begin, in order."""
        raise NotImplementedError

    def _attempt(self, held: Array, at: int, found: Detected) -> Attempt:
        raise NotImplementedError

    def _scan(self, samples: Array) -> list[tuple[int, Attempt]]:
        """Each result, with its position in the stream."""
        self._held = held = np.concatenate([self._held, samples])
        ready, results = len(held) - self._after, []
        if ready <= self._before:
            return []
        for at, found in self._find(held, self._before, ready):
            # Data can look like a preamble, so detections inside a decoded burst are skipped.
            if self._origin + at >= self._free_from:
                results.append((self._origin + at, self._attempt(held, at, found)))
                self._free_from = (
                    self._origin + at + self._per_channel_sample * results[-1][1].decoded_length
                )
        self._held, self._origin = held[ready - self._before :], self._origin + ready - self._before
        return results
