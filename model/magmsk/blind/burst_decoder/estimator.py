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
from magmsk.blind.formats import Points, points_of
from magmsk.blind.phasors import Tangents, sector, sector_tangents
from magmsk.config import Config

#: Gear shifting: the gains change only at these symbols, which keeps their table short.
GEARS = (*range(0, 12, 2), *range(12, 28, 4), 28, 30, 32, 36, 40, 48, 56, *range(64, 128, 16))
GEARS += (*range(128, SETTLED, 32),)
#: The columns of that table.
PHASE, FREQUENCY, INDEX, TIMING, GAIN = range(5)
#: A stored phase keeps so many of its top bits, and a stored step one more. A sequencer's word
#: holds the first, and its register a sum of the second.
STORED_PHASE_BITS, STORED_STEP_BITS = 17, 18
_SLOPE_IN_TURNS = round(DECISION_SLOPE * math.tau)


class Loop(NamedTuple):
    """One setting in integers. The last three are in `config.weight`."""

    taps: Array
    gains: Array  #: by symbol, up to `SETTLED`, and by column
    inverse_gains: Array
    tangents: Array
    crosstalk: int
    smoothing: int
    per_residual: int  #: the noise's deviation for a mean residual of 1


class Track(NamedTuple):
    """For each symbol from the first. Phase and gain are predictions from the symbols before."""

    values: Array  #: x
    gains: Array
    phases: Array  #: of the symbol before, as stored
    errors: Array  #: of that phase
    residuals: Array  #: the magnitude of what was not predicted of y
    steps: Array  #: of the carrier's phase without the index's part, as stored
    frequencies: Array
    timings: Array
    indices: Array


@cache
def loops_of(config: Config) -> tuple[Loop, ...]:
    return tuple(_loop_of(setting, config) for setting in SETTINGS)


def _loop_of(chosen: Setting, config: Config) -> Loop:
    points, gains = points_of(config), gains_of(chosen)
    response = filter_of(chosen.is_wideband, points.filter_delay)
    # Times a phase error, each of the first four gives its estimate's format.
    columns = (
        (points.phase_gain, gains.phase),
        (points.frequency - points.phase_error, gains.frequency),
        (points.phase_gain, gains.phase_step),
        (points.timing - points.phase_error, gains.timing * math.tau),
        (points.weight, gains.gain),
    )
    table = np.empty((SETTLED, len(columns)), np.int64)
    for first, stop in pairwise((*GEARS, SETTLED)):
        table[first:stop] = [round(reals[first:stop].mean() * 2**bits) for bits, reals in columns]
    addressed = config.gain_address.real(np.arange(points.most_gain_address + 1) + 0.5)
    weights = (response.crosstalk, 1 / chosen.smoothing_symbols, 1 / response.residual)
    return Loop(
        config.phasor.constant(response.taps),
        table,
        config.inverse_gain.constant(addressed / (addressed**2 + LEAST_GAIN**2) / math.tau),
        np.array(sector_tangents(config)),
        *(round(each / config.weight.lsb) for each in weights),
    )


@inlined
def clipped(value: int, most: int) -> int:
    return min(max(value, -most), most)


@inlined
def gain_address(gain: int, points: Points) -> int:
    return min(gain >> points.burst - points.gain_address, points.most_gain_address)


@inlined
def soft_sign(x: int, inverse_gain: int, points: Points) -> int:
    """A small x may well have the wrong sign, so it counts for less."""
    return clipped(
        x * inverse_gain * _SLOPE_IN_TURNS >> points.burst + points.inverse_gain - points.decision,
        1 << points.decision,
    )


@inlined
def crosstalk_of(crosstalk: int, gain: int, sign_difference: int, points: Points) -> int:
    return crosstalk * gain * sign_difference >> points.weight + points.decision


@inlined
def angle_of(quadrature: int, inverse_gain: int, points: Points) -> int:
    return quadrature * inverse_gain >> points.burst + points.inverse_gain - points.phase_error


@inlined
def phase_error(sign: int, angle: int, lag: int, points: Points) -> int:
    """Up to a quarter turn. `lag` is how far the estimate has moved on since it derotated."""
    return clipped(
        sign * (angle - (sign * (lag >> points.phase_gain) >> points.decision)) >> points.decision,
        1 << points.phase_error - 2,
    )


@inlined
def new_frequency(frequency: int, gain: int, error: int, points: Points) -> int:
    """Up to an eighth of a turn, as is the index's step."""
    return clipped(frequency + gain * error, 1 << points.frequency - 3)


@inlined
def as_step(frequency: int, points: Points) -> int:
    return frequency >> points.frequency - points.phase


@inlined
def new_index(index: int, gain: int, sensitivity: int, error: int, points: Points) -> int:
    return clipped(index + (gain * sensitivity >> points.decision) * error, 1 << points.phase - 3)


@inlined
def new_timing(timing: int, gain: int, sign_sum: int, angle: int, points: Points) -> int:
    """Between equal signs the crosstalk cancels, unless the timing is off."""
    return retimed(timing, -gain * (sign_sum * angle >> points.decision + 1), points)


@inlined
def new_mean(mean: int, weight: int, value: int, points: Points) -> int:
    return mean + (weight * ((value << points.mean_extra) - mean) >> points.weight)


@inlined
def stored(phase: int, points: Points) -> int:
    return phase >> points.phase - STORED_PHASE_BITS & (1 << STORED_PHASE_BITS) - 1


@inlined
def stored_step(step: int, points: Points) -> int:
    return step >> points.phase - STORED_STEP_BITS


@inlined
def first_phase(i: int, q: int, tangents: Tangents, points: Points) -> int:
    return sector(i, q, tangents) * ((1 << points.phase - 3) // len(tangents))


@inlined
def rail_value(
    burst: Burst, loop: Loop, first: int, n: int, timing: int, phase: int
) -> tuple[int, int]:
    """x and y of the `n`th symbol from the first, which is a further `n` quarter turns on."""
    i, q = filtered(burst, loop.taps, first + n, timing)
    return derotated(burst, i, q, phase + (n << burst.points.phase - 2))


@kernel
def track(
    burst: Burst, loop: Loop, first: int, signs: Array, count: int, settled: tuple[int, int] | None
) -> Track:
    """Runs over `count` symbols from `first`, of which the first `signs` are known.

    `settled` is the timing and the index from an earlier run, which then change only slowly.
    """
    points, rows = burst.points, np.empty((9, count), np.int64)
    out = Track(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8])
    timing, index = (0, 0) if settled is None else settled
    i = q = 0
    for n in range(FIRST_SYMBOLS):
        x, y = rail_value(burst, loop, first, n, timing, 0)
        i, q = i + signs[n] * x, q + signs[n] * y
    phase, mean = first_phase(i, q, loop.tangents, points), 1 << points.burst + points.mean_extra
    frequency = sensitivity = lag = last_y = last_sign = older_sign = 0
    for n in range(count):
        now = min(n, SETTLED - 1)
        slow = now if settled is None else SETTLED - 1
        predicted_step = as_step(frequency, points)
        x, y = rail_value(burst, loop, first, n, timing, phase + predicted_step)
        gain = mean >> points.mean_extra
        inverse_gain = loop.inverse_gains[gain_address(gain, points)]
        is_known = n < len(signs)
        sign = signs[n] << points.decision if is_known else soft_sign(x, inverse_gain, points)

        quadrature = last_y - crosstalk_of(loop.crosstalk, gain, sign - older_sign, points)
        angle = angle_of(quadrature, inverse_gain, points)
        error = phase_error(last_sign, angle, lag, points)
        out.values[n], out.gains[n], out.errors[n] = x, gain, error
        out.phases[n], out.residuals[n] = stored(phase, points), abs(quadrature)

        frequency = new_frequency(frequency, loop.gains[now, FREQUENCY], error, points)
        index = new_index(index, loop.gains[slow, INDEX], sensitivity, error, points)
        carrier_step = loop.gains[now, PHASE] * error + as_step(frequency, points)
        direction = sign * last_sign >> points.decision
        step = carrier_step + (index >> points.decision) * direction
        phase, lag = phase + step, step - predicted_step
        sensitivity += direction - (loop.gains[now, PHASE] * sensitivity >> points.phase_gain)
        timing = new_timing(timing, loop.gains[slow, TIMING], sign + older_sign, angle, points)
        mean = new_mean(mean, loop.gains[now, GAIN], abs(x), points)
        out.steps[n], out.frequencies[n] = stored_step(carrier_step, points), frequency
        out.timings[n], out.indices[n] = timing, index
        last_y, last_sign, older_sign = y, sign, last_sign
    return out
