"""The channel filter, the burst finder and the burst cutter."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from magmsk.arrays import Array, kernel
from magmsk.blind import burst_finder as finder
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_finder import ANGLES, BINS, Detection
from magmsk.blind.channel_filter import DECIMATION, TAPS, low_pass
from magmsk.blind.preamble import PREAMBLE_SAMPLES, preamble_waveform

_TINY = 1e-300


def as_complex(rails: Array) -> Array:
    return np.ascontiguousarray(rails, float).view(complex)[:, 0]


class ChannelFilter:
    """Starts from silence, and gives an output for the first input and every fourth after it."""

    def __init__(self, gain: float) -> None:
        self._taps, self._held = gain * low_pass(), np.zeros((TAPS - 1, 2))

    def __call__(self, samples: Array) -> Array:
        self._held = held = np.concatenate([self._held, samples])
        if len(held) < TAPS:
            return np.zeros((0, 2))
        out = sliding_window_view(held, TAPS, axis=0)[::DECIMATION] @ self._taps
        self._held = held[DECIMATION * len(out) :]
        return out


@cache
def _templates() -> Array:
    """The conjugate preambles, by training sequence, polarity and bin; then by tap."""
    trainings = np.array([preamble_waveform(shift)[::DECIMATION] for shift in (0, 1)])
    turns = np.outer(np.arange(-BINS // 2, BINS // 2), np.arange(PREAMBLE_SAMPLES)) / ANGLES
    sent = np.stack([trainings, trainings.conj()], axis=1)[:, :, None] * np.exp(2j * np.pi * turns)
    return sent.reshape(-1, PREAMBLE_SAMPLES).conj().astype(np.complex64)


@kernel
def _largest_magnitudes(rows: Array) -> Array:
    """Of each column."""
    powers = np.zeros(rows.shape[1], np.float32)
    for row in range(len(rows)):
        for at in range(len(powers)):
            value = rows[row, at]
            powers[at] = max(powers[at], value.real * value.real + value.imag * value.imag)
    return np.sqrt(powers)


def find_bursts(channel: Array) -> list[tuple[int, Detection]]:
    """The peaks of the correlation between the samples' phases and the preamble's."""
    if len(channel) < PREAMBLE_SAMPLES:
        return []
    limited = (channel / (np.abs(channel) + _TINY)).astype(np.complex64)
    correlations = _templates() @ sliding_window_view(limited, PREAMBLE_SAMPLES).T.copy()
    best = _largest_magnitudes(correlations) / PREAMBLE_SAMPLES
    found = finder.peaks(best - finder.THRESHOLD, finder.CLEARANCE)
    best_rows = np.abs(correlations[:, found]).argmax(axis=0) % (2 * BINS)
    return list(zip(found, map(finder.detection_of, best_rows), strict=True))


@cache
def _mixer(frequency_bin: int) -> Array:
    return np.exp(-2j * np.pi * frequency_bin / ANGLES * np.arange(SAMPLES))


def cut(window: Array, detection: Detection) -> Array:
    """The burst at 0 Hz, in our polarity, with a mean magnitude of 1 over the preamble."""
    samples = as_complex(window[:SAMPLES]) * _mixer(detection.bin)
    samples *= 1 / (np.abs(samples[LEAD:][:PREAMBLE_SAMPLES]).mean() + _TINY)
    return samples.conj() if detection.is_inverted else samples
