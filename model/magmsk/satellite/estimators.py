"""Estimators that work on a burst whose modulation has been taken off."""

import math
from functools import cache

import numpy as np

from magmsk.arrays import Array, inlined, kernel

#: Symbols over which the carrier's phase may be averaged. The first is as good as constant.
_MEMORIES = (2000.0, 60.0, 20.0, 7.0, 3.0)
_GUARD = 3  # symbols, over which another burst resembles itself


def autocorrelation(values: Array, lags: int) -> Array:
    """The mean product at each lag from 0 to `lags`, along the first axis."""
    spectrum = np.fft.fft(values, 1 << (len(values) + lags).bit_length(), axis=0)
    sums = np.fft.ifft(spectrum * spectrum.conj(), axis=0)[: lags + 1]
    return (sums.T / (len(values) - np.arange(lags + 1))).T


@cache
def _lag_weights(count: int) -> Array:
    lags = count // 2
    left = count - np.arange(1, lags + 1)
    weights = left * (left + 1) - lags * (count - lags)
    return weights / weights.sum()


def tone_frequency(values: Array) -> float:
    """In turns a value, up to a half either way: Mengali and Morelli's estimator."""
    products = autocorrelation(values, len(values) // 2)
    steps = np.angle(products[1:] * products[:-1].conj())
    return float(_lag_weights(len(values)) @ steps) / math.tau


def peak_offset(before: float, at: float, after: float) -> float:
    """Where a parabola through three values peaks, within a step of the middle one."""
    bend = 2 * at - before - after
    offset = (after - before) / (2 * bend) if bend > 0 else float(np.sign(after - before))
    return min(max(offset, -1), 1)


@inlined
def _directions(values: Array, memory: float, guard: int) -> Array:
    """Of the sum of two first-order loops, one each way, that stop `guard` short of each value."""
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
    """The direction of a carrier at each of its values, one a symbol.

    A fast loop would follow other bursts too. So the loop is the one that best predicts each value
    from those that are not its neighbours.
    """
    best, best_fit = _MEMORIES[0], -np.inf
    for memory in _MEMORIES:
        fit = 0.0
        for index, direction in enumerate(_directions(values, memory, _GUARD)):
            fit += (direction.conjugate() * values[index]).real
        if fit > best_fit:
            best, best_fit = memory, fit
    return _directions(values, best, 0)
