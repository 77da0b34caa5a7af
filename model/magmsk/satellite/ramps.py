"""A burst's ramps, whose bits and shape the standard leaves free."""

from functools import cache

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.modem.pulses import phase_pulse
from magmsk.modem.trigonometry import phasors

#: A ramp's bits still move the phase in the symbol beside it.
EDGE_SYMBOLS = RAMP_SYMBOLS + 1
#: The shapes that are weighed: symbols from the burst to half amplitude, and the slope's length.
_SHAPES = np.array([(0, 0.5), (1, 2), (2, 4), (3, 6), (4, 8), (6, 4), (7.5, 1)])
_SHAPE_TIMES = 32  # a symbol


def envelope(outward: Array, middle: Array | float, length: Array | float) -> Array:
    return (1 - np.sin(np.pi * ((outward - middle) / length).clip(-0.5, 0.5))) / 2


@cache
def _tables() -> tuple[Array, Array]:
    """By time, from a symbol inside the burst outward: each pattern's turns, and each envelope."""
    outward = np.arange(-_SHAPE_TIMES, RAMP_SYMBOLS * _SHAPE_TIMES + 1)[:, None] / _SHAPE_TIMES
    bits = np.arange(1 << RAMP_SYMBOLS) >> np.arange(RAMP_SYMBOLS)[:, None] & 1
    turns = phase_pulse(outward - np.arange(RAMP_SYMBOLS) - 0.5) @ (1.0 - 2 * bits)
    return turns, envelope(outward, *_SHAPES.T).astype(np.float32)


def expected_ramp(seen: Array, outward: Array, index: float, variance: float) -> Array:
    """The mean of all ramps, each weighted by how well it explains what was seen.

    `seen` is against the burst's last level and phase, at `outward` symbols from its end. Where
    another burst hides the ramp, the mean is small, and so takes little of that burst away.
    """
    rows = np.rint((outward + 1) * _SHAPE_TIMES).astype(int)
    turns, shapes = (table[rows] for table in _tables())
    turned = phasors(np.pi * index * turns)
    matches = ((shapes.T * seen.conj()).astype(np.complex64) @ turned).real
    fits = (2 * matches - np.sum(shapes**2, axis=0)[:, None]) / np.float32(variance)
    weights = np.exp((fits - fits.max()).clip(-30))
    return np.sum((turned @ weights.T) * shapes, axis=1) / weights.sum()
