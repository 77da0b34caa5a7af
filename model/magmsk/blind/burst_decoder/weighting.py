"""Weights each symbol by its gain and the noise. From here on, all values are in nats."""

import math

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst_decoder.formats import DEVIATION, INVERSE_VARIANCE, NATS, PRECISION
from magmsk.blind.burst_decoder.settings import TRIAL_SYMBOLS

DEVIATION_BITS = DEVIATION.fraction_bits
_UNIT = 1 << 2 * DEVIATION_BITS + INVERSE_VARIANCE.fraction_bits
_LEAST_VARIANCE = _UNIT // INVERSE_VARIANCE.high + 1
_TO_PRECISION = INVERSE_VARIANCE.fraction_bits - PRECISION.fraction_bits
_TO_NATS, _MOST_PRECISION = PRECISION.fraction_bits - NATS.fraction_bits, PRECISION.high
#: From a trial's sum of magnitudes to a standard deviation, in steps of 2^-16.
_PER_TRIAL = round(math.sqrt(math.pi / 2) / TRIAL_SYMBOLS * 2**16)


@inlined
def deviation_of_sum(residuals: int, point: int) -> int:
    return (residuals << DEVIATION_BITS - point) * _PER_TRIAL >> 16


@inlined
def inverse_variance_of(deviation: int) -> int:
    return _UNIT // max(deviation * deviation, _LEAST_VARIANCE)


@inlined
def precision_of(gain: int, inverse_variance: int, point: int) -> int:
    return min(gain * inverse_variance >> point + _TO_PRECISION, _MOST_PRECISION)


@inlined
def in_nats(value: int, precision: int, point: int) -> int:
    return value * precision + (1 << point + _TO_NATS - 1) >> point + _TO_NATS


@kernel
def weigh(values: Array, gains: Array, deviation: int, point: int) -> tuple[Array, Array]:
    """As `Symbols.weighted` and `Symbols.snrs`."""
    weighted, snrs = np.empty_like(values), np.empty_like(values)
    inverse_variance = inverse_variance_of(deviation)
    for n in range(len(values)):
        precision = precision_of(gains[n], inverse_variance, point)
        weighted[n] = in_nats(values[n], precision, point)
        snrs[n] = in_nats(gains[n], precision, point)
    return weighted, snrs
