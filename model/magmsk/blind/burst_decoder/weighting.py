"""Weights each symbol by its gain and the noise. From here on, all values are in nats."""

import math

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst_decoder.settings import TRIAL_SYMBOLS
from magmsk.blind.formats import Points, moved

#: From a trial's sum of magnitudes to a standard deviation, in steps of 2^-16.
_PER_TRIAL = round(math.sqrt(math.pi / 2) / TRIAL_SYMBOLS * 2**16)


@inlined
def deviation_of_sum(residuals: int, points: Points) -> int:
    return moved(residuals, points.burst, points.deviation) * _PER_TRIAL >> 16


@inlined
def inverse_variance_of(deviation: int, points: Points) -> int:
    one = 1 << 2 * points.deviation + points.inverse_variance
    return one // max(deviation * deviation, one // points.most_inverse_variance + 1)


@inlined
def precision_of(gain: int, inverse_variance: int, points: Points) -> int:
    """A gain over the noise variance. It saturates: a strong signal's errors are not the noise."""
    return min(
        moved(gain * inverse_variance, points.burst + points.inverse_variance, points.precision),
        points.most_precision,
    )


@inlined
def in_nats(value: int, precision: int, points: Points) -> int:
    return _rounded(value * precision, points.burst + points.precision - points.nats)


@inlined
def _rounded(value: int, dropped_bits: int) -> int:
    return value + (1 << dropped_bits >> 1) >> dropped_bits


@kernel
def weigh(values: Array, gains: Array, deviation: int, points: Points) -> tuple[Array, Array]:
    """As `Symbols.weighted` and `Symbols.snrs`."""
    weighted, snrs = np.empty_like(values), np.empty_like(values)
    inverse_variance = inverse_variance_of(deviation, points)
    for n in range(len(values)):
        precision = precision_of(gains[n], inverse_variance, points)
        weighted[n] = in_nats(values[n], precision, points)
        snrs[n] = in_nats(gains[n], precision, points)
    return weighted, snrs
