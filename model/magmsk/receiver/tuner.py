"""From a recording's samples to the bit-true receiver's input: one channel at 76.8 kS/s.

This is the part that a radio's down-converter does, so it is floating point. It works in frames of
a fixed length, which makes its result independent of how the samples arrive.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from magmsk.arrays import Array, kernel
from magmsk.modem.modulator import SAMPLE_RATE

FRAME_SECONDS = 0.1
#: Floats may be scaled like integers, or be tiny. Words of 44 bits hold either.
FRACTION_BITS, LARGEST = 27, 65536.0
_DC_BLOCKS, _DC_MEMORY = 16, 0.9


def frames(pieces: Iterable[Array], length: int) -> Iterator[Array]:
    """The same samples in new arrays of `length`. The last may be shorter."""
    frame, filled = np.empty(0), 0
    for piece in pieces:
        while len(piece):
            if not filled:
                frame = np.empty(length, np.complex64 if np.iscomplexobj(piece) else np.float32)
            part, piece = piece[: length - filled], piece[length - filled :]
            frame[filled : filled + len(part)] = part
            filled = (filled + len(part)) % length
            if not filled:
                yield frame
    if filled:
        yield frame[:filled]


def mark_faults(frame: Array) -> int:
    """Make NaN of samples that are infinite or absurdly large. Returns how many are NaN now."""
    values = frame.view(np.float32)
    if values.min() >= -LARGEST and values.max() <= LARGEST:
        return 0
    faulty = ~(np.abs(values) <= LARGEST).reshape(len(frame), -1).all(axis=1)
    frame[faulty] = np.nan
    return int(faulty.sum())


@kernel
def _weighted_means(frame: Array) -> tuple[complex, float]:
    total, weight = 0j, 0.0
    for block in np.array_split(frame, min(_DC_BLOCKS, -(-len(frame) // 256))):
        mean, power = 0j, 0.0
        for sample in block:
            mean, power = mean + sample, power + float(sample.real) ** 2 + float(sample.imag) ** 2
        mean, power = mean / len(block), power / len(block)
        trust = (len(block) - 1) / (max(power - abs(mean) ** 2, 0) + 1e-9 * power + 1e-30)
        if not np.isnan(power):
            total, weight = total + trust * mean, weight + trust
    return total, weight


class DcBlocker:
    """Takes the offset from the quietest stretches. A high-pass would ring after strong bursts."""

    def __init__(self) -> None:
        self._total, self._weight = 0j, 0.0

    def __call__(self, frame: Array) -> Array:
        total, weight = _weighted_means(frame)
        # However quiet the past was, the present must soon outweigh it.
        kept = _DC_MEMORY * min(self._weight, 10 * weight) if weight else self._weight
        self._total = total + (self._total * kept / self._weight if kept else 0)
        self._weight = weight + kept
        return frame - np.complex64(self._total / self._weight if self._weight else 0)


class Tuner:
    """Moves the channel at `offset` Hz to zero and resamples it, without delay."""

    def __init__(
        self, rate: float, offset: float, is_audio: bool = False, is_swapped: bool = False
    ) -> None:
        self._step, self._turns, self._is_swapped = -offset / rate, 0.0, is_swapped
        steps = self._step * np.arange(frame_length(rate))
        self._mixer = np.exp(2j * np.pi * steps).astype(np.complex64)
        self._rails = 1 if is_audio else 2
        self._resampler = soxr.ResampleStream(rate, SAMPLE_RATE, self._rails, dtype="float32")

    def __call__(self, frame: Array, is_last: bool = False) -> Array:
        """(samples, rails) integers with `FRACTION_BITS`."""
        frame = frame.conj() if self._is_swapped else frame
        if self._step:
            frame = frame * self._mixer[: len(frame)]
            frame *= np.complex64(np.exp(2j * np.pi * self._turns))
            self._turns = (self._turns + self._step * len(frame)) % 1
        rails = frame.view(np.float32).reshape(-1, self._rails)
        rails = self._resampler.resample_chunk(rails, is_last)
        return np.rint(rails * np.float32(1 << FRACTION_BITS)).astype(np.int64)


def frame_length(rate: float) -> int:
    return math.ceil(rate * FRAME_SECONDS)
