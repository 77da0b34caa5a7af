"""Sines and cosines in single precision that vectorise, and are the same on every machine."""

import math

import numpy as np

from magmsk.arrays import Array, inlined, kernel

_F = np.float32


@inlined
def sine_and_cosine(x: np.float32) -> tuple[np.float32, np.float32]:
    """Within 45 degrees of zero."""
    q = x * x
    sine = x * (_F(1) - q * (_F(1 / 6) - q * (_F(1 / 120) - q * _F(1 / 5040))))
    cosine = _F(1) - q * (_F(1 / 2) - q * (_F(1 / 24) - q * (_F(1 / 720) - q * _F(1 / 40320))))
    return sine, cosine


@kernel
def _phasors(radians: Array, rails: Array) -> None:
    for index in range(len(radians)):
        quarters = np.rint(radians[index] * (2 / math.pi))
        sine, cosine = sine_and_cosine(_F(radians[index] - quarters * (math.pi / 2)))
        quadrant = np.int32(quarters - 4 * np.floor(quarters / 4))
        i, q = (-sine, cosine) if quadrant & 1 else (cosine, sine)
        rails[2 * index], rails[2 * index + 1] = (-i, -q) if quadrant & 2 else (i, q)


def phasors(radians: Array) -> Array:
    """exp(j radians), as complex64."""
    out = np.empty(radians.shape, np.complex64)
    _phasors(np.ascontiguousarray(radians, np.float64).ravel(), out.ravel().view(np.float32))
    return out
