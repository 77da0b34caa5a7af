"""Frequency and phase estimators, for a burst whose modulation has been removed."""

import math
from functools import cache

import numpy as np

from magmsk.arrays import Array, inlined, kernel

#: The phase smoother's time constants, in symbols. The first gives an almost constant phase.
_TIME_CONSTANTS = (2000.0, 60.0, 20.0, 7.0, 3.0)
_GUARD = 3  # an interferer is correlated over this many symbols


def autocorrelation(values: Array, lags: int) -> Array:
    """The mean product at each lag from 0 to `lags`, along the first axis."""
    spectrum = np.fft.fft(values, 1 << (len(values) + lags).bit_length(), axis=0)
    sums = np.fft.ifft(spectrum * spectrum.conj(), axis=0)[: lags + 1]
    return (sums.T / (len(values) - np.arange(lags + 1))).T


@cache
def _lag_weights(count: int) -> Array:
    lags = count // 2
    terms = count - np.arange(1, lags + 1)
    weights = terms * (terms + 1) - lags * (count - lags)
    return weights / weights.sum()


def mengali_morelli(values: Array) -> float:
    """The Mengali-Morelli estimator (IEEE Trans. Commun., 1997), in cycles a value, up to ±0.5."""
    products = autocorrelation(values, len(values) // 2)
    steps = np.angle(products[1:] * products[:-1].conj())
    return float(_lag_weights(len(values)) @ steps) / math.tau


def peak_offset(before: float, at: float, after: float) -> float:
    """Parabolic interpolation: the peak's offset from the middle value, limited to ±1."""
    curvature = 2 * at - before - after
    offset = (after - before) / (2 * curvature) if curvature > 0 else float(np.sign(after - before))
    return min(max(offset, -1), 1)


@inlined
def _smoothed_phasors(values: Array, memory: float, guard: int) -> Array:
    """Unit phasors of a two-sided exponential average, without the values nearer than `guard`."""
    keep, sums = 1 - 1 / memory, np.zeros(len(values), np.complex128)
    forward = backward = 0j
    for index in range(len(values) - guard):
        forward = keep * forward + values[index]
        backward = keep * backward + values[-1 - index]
        sums[index + guard] += forward - (0 if guard else values[index])
        sums[-1 - index - guard] += backward
    for index, total in enumerate(sums):
        sums[index] = total * (1 / (math.sqrt(total.real**2 + total.imag**2) + 1e-300))
    return sums


@kernel
def carrier_track(values: Array) -> Array:
    """The carrier's unit phasor at each value, one a symbol.

    A short average would follow interferers too. So the time constant is chosen by
    cross-validation: it best predicts each value from those outside `_GUARD`.
    """
    best, best_fit = _TIME_CONSTANTS[0], -np.inf
    for memory in _TIME_CONSTANTS:
        fit = 0.0
        for index, phasor in enumerate(_smoothed_phasors(values, memory, _GUARD)):
            fit += (phasor.conjugate() * values[index]).real
        if fit > best_fit:
            best, best_fit = memory, fit
    return _smoothed_phasors(values, best, 0)
