"""Ctrl-C as the end of a live stream, so that what was received is still finished."""

import signal
from collections.abc import Iterator
from typing import TypeVar

_Piece = TypeVar("_Piece")


class Interrupt:
    """The first Ctrl-C ends the stream between two pieces. A second one stops at once."""

    def __init__(self) -> None:
        self.has_come = self._is_waiting = False

    def __enter__(self) -> "Interrupt":
        self._usual = signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        signal.signal(signal.SIGINT, self._usual)

    def _handle(self, *_: object) -> None:
        is_second, self.has_come = self.has_come, True
        if is_second or self._is_waiting:
            raise KeyboardInterrupt

    def ending(self, pieces: Iterator[_Piece]) -> Iterator[_Piece]:
        while not self.has_come:
            try:
                self._is_waiting = True
                piece = next(pieces)
            except (StopIteration, KeyboardInterrupt):
                return
            finally:
                self._is_waiting = False
            yield piece
