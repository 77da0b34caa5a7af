"""A decision-directed Kalman filter for a burst's phase, frequency, index, timing and gain.

The derotated filter output of a symbol is its rail value x, and a quadrature value y. With signs s,
a gain A and a small phase error φ,

    x[n] = A s[n],    y[n] = A s[n] φ + c A (s[n + 1] - s[n - 1])

where c is the crosstalk. So φ is known one symbol late, and then corrects each estimate by its
Kalman gain. An error in the modulation index turns the phase by a step in the direction
s[n] s[n - 1]. The *sensitivity* is the sum of those directions that the phase's loop has yet to
take out, so its correlation with φ shows that error.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import Burst, derotated, filtered, retimed
from magmsk.blind.burst_decoder import formats
from magmsk.blind.burst_decoder.formats import (
    DECISION_BITS,
    ERROR_BITS,
    FREQUENCY_EXTRA_BITS,
    GAIN_EXTRA_BITS,
    INVERSE_GAIN_BITS,
    PHASE_GAIN_BITS,
    WEIGHT_BITS,
)
from magmsk.blind.burst_decoder.settings import (
    DECISION_SLOPE,
    FIRST_SYMBOLS,
    LEAST_GAIN,
    SETTINGS,
    SETTLED,
    Setting,
    filter_of,
    gains_of,
)
from magmsk.blind.phasors import PHASE_BITS, SECTORS, TURN, sector
from magmsk.config import Config

QUARTER = TURN // 4
#: Gear shifting: the gains change only at these symbols, which keeps their table short.
GEARS = (*range(0, 12, 2), *range(12, 28, 4), 28, 30, 32, 36, 40, 48, 56, *range(64, 128, 16))
GEARS += (*range(128, SETTLED, 32),)
#: The columns of that table.
PHASE, FREQUENCY, INDEX, TIMING, GAIN = range(5)
#: A stored phase keeps this many of its top bits. A sum of phase steps loses this many low ones.
STORED_PHASE_BITS, COARSE_BITS = 17, 8

_MOST_ERROR, _MOST_INDEX = 1 << ERROR_BITS - 2, TURN // 8
_MOST_FREQUENCY = TURN // 8 << FREQUENCY_EXTRA_BITS
_SLOPE_IN_TURNS = round(DECISION_SLOPE * math.tau)
_ADDRESS_BITS, _LAST_ADDRESS = formats.GAIN_ADDRESS.fraction_bits, formats.GAIN_ADDRESS.high
_ADDRESSED = formats.GAIN_ADDRESS.real(np.arange(_LAST_ADDRESS + 1) + 0.5)
INVERSE_GAINS = formats.INVERSE_GAIN.constant(
    _ADDRESSED / (_ADDRESSED**2 + LEAST_GAIN**2) / math.tau
)


class Loop(NamedTuple):
    """One setting in integers."""

    taps: Array
    gains: Array  #: by symbol, up to `SETTLED`, and by column
    crosstalk: int  #: in `WEIGHT`
    smoothing: int  #: in `WEIGHT`
    per_residual: int  #: the noise's deviation for a mean residual of 1, in `WEIGHT`


class Track(NamedTuple):
    """For each symbol from the first. Phase and gain are predictions from the symbols before."""

    values: Array  #: x
    gains: Array
    phases: Array  #: of the symbol before, as stored
    errors: Array  #: of that phase
    residuals: Array  #: the magnitude of what was not predicted of y
    steps: Array  #: of the carrier's phase without the index's part, less `COARSE_BITS`
    timings: Array
    indices: Array


@cache
def loops_of(config: Config) -> list[Loop]:
    return [_loop_of(setting, config) for setting in SETTINGS]


def _loop_of(chosen: Setting, config: Config) -> Loop:
    gains, response = gains_of(chosen), filter_of(chosen.is_wideband)
    columns = (
        (formats.PHASE_GAIN, gains.phase),
        (formats.FREQUENCY_GAIN, gains.frequency),
        (formats.PHASE_GAIN, gains.phase_step),
        (formats.TIMING_GAIN, gains.timing * math.tau),
        (formats.WEIGHT, gains.gain),
    )
    table = np.empty((SETTLED, len(columns)), np.int64)
    for first, stop in pairwise((*GEARS, SETTLED)):
        table[first:stop] = [round(reals[first:stop].mean() / each.lsb) for each, reals in columns]
    weights = (response.crosstalk, 1 / chosen.smoothing_symbols, 1 / response.residual)
    taps = config.phasor.constant(response.taps)
    return Loop(taps, table, *(round(each / formats.WEIGHT.lsb) for each in weights))


@inlined
def clipped(value: int, most: int) -> int:
    return min(max(value, -most), most)


@inlined
def gain_address(gain: int, point: int) -> int:
    return min(gain >> point - _ADDRESS_BITS, _LAST_ADDRESS)


@inlined
def soft_sign(x: int, inverse_gain: int, point: int) -> int:
    """A small x may well have the wrong sign, so it counts for less."""
    return clipped(
        x * inverse_gain * _SLOPE_IN_TURNS >> point + INVERSE_GAIN_BITS - DECISION_BITS,
        1 << DECISION_BITS,
    )


@inlined
def crosstalk_of(crosstalk: int, gain: int, sign_difference: int) -> int:
    return crosstalk * gain * sign_difference >> WEIGHT_BITS + DECISION_BITS


@inlined
def angle_of(quadrature: int, inverse_gain: int, point: int) -> int:
    return quadrature * inverse_gain >> point + INVERSE_GAIN_BITS - ERROR_BITS


@inlined
def phase_error(sign: int, angle: int, lag: int) -> int:
    """`lag` is how far the estimate has moved on from the phase that derotated the symbol."""
    return clipped(
        sign * (angle - (sign * (lag >> PHASE_BITS - ERROR_BITS) >> DECISION_BITS))
        >> DECISION_BITS,
        _MOST_ERROR,
    )


@inlined
def new_frequency(frequency: int, gain: int, error: int) -> int:
    return clipped(frequency + gain * error, _MOST_FREQUENCY)


@inlined
def new_index(index: int, gain: int, sensitivity: int, error: int) -> int:
    return clipped(index + (gain * sensitivity >> DECISION_BITS) * error, _MOST_INDEX)


@inlined
def new_timing(timing: int, gain: int, sign_sum: int, angle: int) -> int:
    """Between equal signs the crosstalk cancels, unless the timing is off."""
    return retimed(timing, -gain * (sign_sum * angle >> DECISION_BITS + 1))


@inlined
def new_mean(mean: int, weight: int, value: int) -> int:
    """`mean` has `GAIN_EXTRA_BITS` more than `value`."""
    return mean + (weight * ((value << GAIN_EXTRA_BITS) - mean) >> WEIGHT_BITS)


@inlined
def stored(phase: int) -> int:
    return phase >> PHASE_BITS - STORED_PHASE_BITS & (1 << STORED_PHASE_BITS) - 1


@inlined
def rail_value(
    burst: Burst, loop: Loop, first: int, n: int, timing: int, phase: int
) -> tuple[int, int]:
    """x and y of the `n`th symbol from the first."""
    i, q = filtered(burst, loop.taps, first + n, timing)
    return derotated(burst, i, q, phase + n * QUARTER)


@kernel
def track(
    burst: Burst, loop: Loop, first: int, signs: Array, count: int, settled: tuple[int, int] | None
) -> Track:
    """Runs over `count` symbols from `first`, of which the first `signs` are known.

    `settled` is the timing and the index from an earlier run, which then change only slowly.
    """
    rows = np.empty((8, count), np.int64)
    out = Track(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])
    timing, index = (0, 0) if settled is None else settled
    i = q = 0
    for n in range(FIRST_SYMBOLS):
        x, y = rail_value(burst, loop, first, n, timing, 0)
        i, q = i + signs[n] * x, q + signs[n] * y
    phase, mean = sector(i, q) * (TURN // SECTORS), 1 << burst.point + GAIN_EXTRA_BITS
    frequency = sensitivity = lag = last_y = last_sign = older_sign = 0
    for n in range(count):
        now = min(n, SETTLED - 1)
        slow = now if settled is None else SETTLED - 1
        predicted_step = frequency >> FREQUENCY_EXTRA_BITS
        x, y = rail_value(burst, loop, first, n, timing, phase + predicted_step)
        gain = mean >> GAIN_EXTRA_BITS
        inverse_gain = INVERSE_GAINS[gain_address(gain, burst.point)]
        is_known = n < len(signs)
        sign = signs[n] << DECISION_BITS if is_known else soft_sign(x, inverse_gain, burst.point)

        quadrature = last_y - crosstalk_of(loop.crosstalk, gain, sign - older_sign)
        angle = angle_of(quadrature, inverse_gain, burst.point)
        error = phase_error(last_sign, angle, lag)
        out.values[n], out.gains[n], out.phases[n], out.errors[n] = x, gain, stored(phase), error
        out.residuals[n] = abs(quadrature)

        frequency = new_frequency(frequency, loop.gains[now, FREQUENCY], error)
        index = new_index(index, loop.gains[slow, INDEX], sensitivity, error)
        carrier_step = loop.gains[now, PHASE] * error + (frequency >> FREQUENCY_EXTRA_BITS)
        direction = sign * last_sign >> DECISION_BITS
        step = carrier_step + (index >> DECISION_BITS) * direction
        phase, lag = phase + step, step - predicted_step
        sensitivity += direction - (loop.gains[now, PHASE] * sensitivity >> PHASE_GAIN_BITS)
        timing = new_timing(timing, loop.gains[slow, TIMING], sign + older_sign, angle)
        mean = new_mean(mean, loop.gains[now, GAIN], abs(x))
        out.steps[n], out.timings[n], out.indices[n] = carrier_step >> COARSE_BITS, timing, index
        last_y, last_sign, older_sign = y, sign, last_sign
    return out
