"""From a recording's samples to the bit-true receiver's input: one channel at 76.8 kS/s.

This is the part that a radio's down-converter does, so it is floating point. It works in frames of
a fixed length, which makes its result independent of how the samples arrive.
"""

import cmath
import math
from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.errors import Warn
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.rx.tone_canceller import ToneCanceller

FRAME_SECONDS = 0.1
LARGEST = 65536.0  #: of a sample, so that it fits the channel filter's widest input
#: Floats may be a converter's counts, of up to 32 bits. This gain brings those within `LARGEST`.
_COUNTS_GAIN = LARGEST / 2**31
#: They are, if this share of the first frame is over `_LEAST_COUNTS`, or of any over `LARGEST`.
_COUNTS_SHARE, _LEAST_COUNTS = 0.01, 16
_DC_BLOCKS, _DC_ROUNDS, _DC_MEMORY = 128, 4, 0.9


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


@inlined
def _means_and_variances(frame: Array) -> tuple[Array, Array]:
    """The means and variances of short blocks, except those that hold a NaN."""
    blocks = np.array_split(frame, min(_DC_BLOCKS, -(-len(frame) // 64)))
    means, variances = np.zeros(len(blocks), np.complex128), np.zeros(len(blocks))
    for index, block in enumerate(blocks):
        total, power = 0j, 0.0
        for sample in block:
            wide = np.complex128(sample)
            total, power = total + wide, power + wide.real**2 + wide.imag**2
        means[index] = total / len(block)
        # A lone sample says nothing of its variance.
        variances[index] = (power - abs(total) ** 2 / len(block)) / (len(block) - 1)
    usable = np.isfinite(variances)
    return means[usable], np.maximum(variances[usable], 0)


@kernel
def _tracked_offset(frame: Array, before: complex, weight: float) -> tuple[complex, float]:
    """The DC, and the weight of that estimate."""
    means, variances = _means_and_variances(frame)
    if not len(means):
        return before, weight
    floor = 1e-12 * np.mean(means.real**2 + means.imag**2) + 1e-30
    offset, total = means.mean(), weight
    for _ in range(_DC_ROUNDS):
        # A run of zeros is nearly a carrier, so a small variance alone is not silence.
        apart = means - offset
        weights = 1 / (variances + apart.real**2 + apart.imag**2 + floor)
        # Limit the old estimate's weight, so that a quiet spell cannot freeze it.
        kept = _DC_MEMORY * min(weight, 10 * weights.sum())
        total = kept + weights.sum()
        offset = (kept * before + np.sum(weights * means)) / total
    return offset, total


class DcBlocker:
    """Subtracts the DC of the quietest blocks. A high-pass would ring after strong bursts."""

    def __init__(self) -> None:
        self._offset, self._weight = 0j, 0.0

    def __call__(self, frame: Array) -> Array:
        self._offset, self._weight = _tracked_offset(frame, self._offset, self._weight)
        return frame - np.complex64(self._offset)


def _holds_counts(frame: Array, least: float) -> bool:
    values = frame.view(np.float32)
    if values.min() >= -least and values.max() <= least:
        return False
    sizes = np.abs(values)
    is_faulty = ~(sizes <= LARGEST / _COUNTS_GAIN)
    # Bytes that are no floats have sizes of every order, and most of the large ones are faulty.
    counts = np.count_nonzero(sizes > least) - np.count_nonzero(is_faulty)
    return bool(counts > _COUNTS_SHARE * len(values) and counts > np.count_nonzero(is_faulty))


class Cleaned:
    """Frames without faulty samples, times a `gain` that keeps them within `LARGEST`."""

    def __init__(self, pieces: Iterable[Array], rate: float, blocks_dc: bool, warn: Warn) -> None:
        self._frames, self._blocks_dc, self._warn = (
            frames(pieces, frame_length(rate)),
            blocks_dc,
            warn,
        )
        self.gain = 1.0

    def __iter__(self) -> Iterator[Array]:
        blocker, faults = DcBlocker(), 0
        for number, frame in enumerate(self._frames):
            if self.gain == 1 and _holds_counts(frame, LARGEST if number else _LEAST_COUNTS):
                blocker, self.gain = DcBlocker(), _COUNTS_GAIN
            if self.gain != 1:
                frame.view(np.float32)[:] *= self.gain
            faults += (marked := mark_faults(frame))
            frame = blocker(frame) if self._blocks_dc else frame
            yield np.nan_to_num(frame) if marked else frame
        if faults:
            self._warn(
                f"{faults} samples were not a number or far larger than the rest, and were read as "
                "zero. If that is many, check --format"
            )


@kernel
def _as_integers(values: Array) -> Array:
    raw = np.empty(len(values), np.int64)
    for index, value in enumerate(values):
        raw[index] = np.rint(value * np.float32(1 << HOST_FRACTION_BITS))
    return raw


class Tuner:
    """Moves the channel at `offset` Hz to zero and resamples it, without delay.

    Of audio from two radios it takes the left channel, unless it `is_right`.
    """

    def __init__(
        self,
        rate: float,
        offset: float,
        is_audio: bool = False,
        is_swapped: bool = False,
        cancels_tones: bool = False,
        output_rate: int = SAMPLE_RATE,
        is_right: bool = False,
    ) -> None:
        self._is_right = is_right
        self._step, self._turns, self._is_swapped = -offset / rate, 0.0, is_swapped
        steps = self._step * np.arange(frame_length(rate))
        self._mixer = np.exp(2j * np.pi * steps).astype(np.complex64)
        self._rails = 1 if is_audio else 2
        self._resampler = soxr.ResampleStream(rate, output_rate, self._rails, dtype="float32")
        self._canceller = ToneCanceller() if cancels_tones else None

    @property
    def is_cancelling(self) -> bool:
        return bool(self._canceller and self._canceller.known)

    def __call__(self, frame: Array, is_last: bool = False) -> Array:
        """(samples, rails) integers with `HOST_FRACTION_BITS`."""
        frame = frame.conj() if self._is_swapped else frame
        if self._rails == 1 and np.iscomplexobj(frame):
            frame = (frame.imag if self._is_right else frame.real).copy()
        if self._step:
            frame = frame * self._mixer[: len(frame)]
            frame *= np.complex64(cmath.rect(1, math.tau * self._turns))
            self._turns = (self._turns + self._step * len(frame)) % 1
        rails = frame.view(np.float32).reshape(-1, self._rails)
        rails = self._resampler.resample_chunk(rails, is_last)
        if self._canceller:
            samples = self._canceller(rails.view(np.complex64)[:, 0], is_last)
            rails = samples.view(np.float32).reshape(-1, 2)
        return _as_integers(rails.ravel()).reshape(rails.shape)


def frame_length(rate: float) -> int:
    return math.ceil(rate * FRAME_SECONDS)
