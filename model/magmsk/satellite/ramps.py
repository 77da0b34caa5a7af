"""The MMSE estimate of a burst's ramps, whose bits and shape the standard leaves open."""

from functools import cache

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.modem.pulses import phase_pulse
from magmsk.modem.trigonometry import phasors

#: A ramp's bits still move the phase in the symbol beside it.
EDGE_SYMBOLS = RAMP_SYMBOLS + 1
#: The envelopes to try, in symbols: from the burst to half amplitude, and the slope's length.
_SHAPES = np.array([(0, 0.5), (1, 2), (2, 4), (3, 6), (4, 8), (6, 4), (7.5, 1)])
_SHAPE_TIMES = 32  # table rows in one symbol


def envelope(outward: Array, middle: Array | float, length: Array | float) -> Array:
    return (1 - np.sin(np.pi * ((outward - middle) / length).clip(-0.5, 0.5))) / 2


@cache
def _tables() -> tuple[Array, Array]:
    """The phase of each bit pattern, and each envelope, from one symbol inside the burst on."""
    outward = np.arange(-_SHAPE_TIMES, RAMP_SYMBOLS * _SHAPE_TIMES + 1)[:, None] / _SHAPE_TIMES
    bits = np.arange(1 << RAMP_SYMBOLS) >> np.arange(RAMP_SYMBOLS)[:, None] & 1
    turns = phase_pulse(outward - np.arange(RAMP_SYMBOLS) - 0.5) @ (1.0 - 2 * bits)
    return turns, envelope(outward, *_SHAPES.T).astype(np.float32)


def expected_ramp(received: Array, outward: Array, index: float, variance: float) -> Array:
    """The mean of all ramps, each weighted by its likelihood.

    `received` is relative to the burst's last level and phase, `outward` symbols from its end.
    If an interferer hides the ramp, the mean is small, so little of the interferer is subtracted.
    """
    rows = np.rint((outward + 1) * _SHAPE_TIMES).astype(int)
    turns, shapes = (table[rows] for table in _tables())
    carriers = phasors(np.pi * index * turns)
    matches = ((shapes.T * received.conj()).astype(np.complex64) @ carriers).real
    log_likelihoods = (2 * matches - np.sum(shapes**2, axis=0)[:, None]) / np.float32(variance)
    weights = np.exp((log_likelihoods - log_likelihoods.max()).clip(-30))
    return np.sum((carriers @ weights.T) * shapes, axis=1) / weights.sum()
