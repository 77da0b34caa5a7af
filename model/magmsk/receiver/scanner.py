"""Turns a stream in pieces into one burst after another, wherever the pieces are cut."""

from typing import Generic, TypeVar

import numpy as np

from magmsk.arrays import Array
from magmsk.receiver.examination import Examined

Found = TypeVar("Found")


class Scanner(Generic[Found]):
    """A place is looked at once it has `before` samples before it, and `after` after it."""

    _per_channel_sample = 1

    def __init__(self, silence: Array, before: int, after: int, origin: int = 0) -> None:
        self._before, self._after = before, after
        self._held = np.repeat(silence[None], before, axis=0)
        self._origin = self._free_from = origin - before

    def _find(self, held: Array, start: int, stop: int) -> list[tuple[int, Found]]:
        """The places from `start` to `stop` at which a burst may begin, in order."""
        raise NotImplementedError

    def _examine(self, held: Array, at: int, found: Found) -> Examined:
        raise NotImplementedError

    def _scan(self, samples: Array) -> list[tuple[int, Examined]]:
        """Each result, with its position in the stream."""
        self._held = held = np.concatenate([self._held, samples])
        ready, results = len(held) - self._after, []
        if ready <= self._before:
            return []
        for at, found in self._find(held, self._before, ready):
            # Data can look like a head, so nothing is looked for inside a decoded burst.
            if self._origin + at >= self._free_from:
                results.append((self._origin + at, self._examine(held, at, found)))
                self._free_from = (
                    self._origin + at + self._per_channel_sample * results[-1][1].decoded_length
                )
        self._held, self._origin = held[ready - self._before :], self._origin + ready - self._before
        return results
