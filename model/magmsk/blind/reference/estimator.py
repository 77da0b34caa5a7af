"""A decision-directed Kalman filter for a burst's phase, frequency, index, timing and gain.

`magmsk.blind.burst_decoder.estimator` has the signal model.
"""

from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import LEAD, MOST_TIMING, TAPS
from magmsk.blind.burst_decoder.settings import (
    DECISION_SLOPE,
    FIRST_SYMBOLS,
    LEAST_GAIN,
    SETTLED,
    Filter,
    Gains,
)
from magmsk.blind.channel_filter import PER_SYMBOL

_MOST_STEP, _MOST_ERROR = np.pi / 4, np.pi / 2


class Loop(NamedTuple):
    """What a run of the estimator is given."""

    samples: Array
    filter: Filter
    gains: Gains
    first: int  #: the symbol at which it starts
    signs: Array  #: those that are known, from there on


class Track(NamedTuple):
    """For each symbol from the first. Phase and gain are predictions from the symbols before."""

    values: Array  #: x
    gains: Array
    phases: Array
    errors: Array
    residuals: Array  #: the magnitude of what was not predicted of y
    turned: Array  #: the carrier's phase since the first symbol, without the index's part
    frequencies: Array
    timings: Array
    indices: Array


@inlined
def rail_value(loop: Loop, n: int, timing: float, phase: float) -> complex:
    """x + jy of the `n`th symbol from the first."""
    symbol, whole = loop.first + n, int(np.floor(timing))
    at = LEAD + (symbol + 1) * PER_SYMBOL + whole - (TAPS // 2 - 1)
    taps = loop.filter.taps[int((timing - whole) * len(loop.filter.taps)) % len(loop.filter.taps)]
    total = 0j
    for tap in range(TAPS):
        total += loop.samples[at + tap] * taps[tap]
    return total * np.exp(-1j * (phase + n * np.pi / 2))


@inlined
def clipped(value: float, most: float) -> float:
    return min(max(value, -most), most)


@inlined
def inverse_of(gain: float) -> float:
    return gain / (gain**2 + LEAST_GAIN**2)


@inlined
def soft_sign(x: float, gain: float) -> float:
    return clipped(DECISION_SLOPE * x * inverse_of(gain), 1)


@inlined
def retimed(timing: float, step: float) -> float:
    return clipped(timing + step, MOST_TIMING)


@kernel
def track(loop: Loop, count: int, settled: tuple[float, float] | None) -> Track:
    """Runs over `count` symbols.

    `settled` is the timing and the index from an earlier run, which then change only slowly.
    """
    timing, index = (0.0, 0.0) if settled is None else settled
    rows = np.zeros((9, count))
    out = Track(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], rows[8])
    total = 0j
    for n in range(FIRST_SYMBOLS):
        total += loop.signs[n] * rail_value(loop, n, timing, 0.0)
    phase = used = np.angle(total)
    gain, frequency, sensitivity, turned = 1.0, 0.0, 0.0, 0.0
    last_y = last_sign = older_sign = 0.0
    for n in range(count):
        now = min(n, SETTLED - 1)
        slow = now if settled is None else SETTLED - 1
        lag, used = phase - used, phase + frequency
        z = rail_value(loop, n, timing, used)
        sign = loop.signs[n] if n < len(loop.signs) else soft_sign(z.real, gain)

        # The error of the symbol before, against the phase that is now predicted for it.
        quadrature = last_y - loop.filter.crosstalk * gain * (sign - older_sign)
        angle = quadrature * inverse_of(gain)
        error = clipped(last_sign * (angle - last_sign * lag), _MOST_ERROR)
        out.values[n], out.gains[n], out.phases[n], out.errors[n] = z.real, gain, phase, error
        out.residuals[n] = abs(quadrature)

        frequency = clipped(frequency + loop.gains.frequency[now] * error, _MOST_STEP)
        index = clipped(index + loop.gains.phase_step[slow] * sensitivity * error, _MOST_STEP)
        carrier_step = loop.gains.phase[now] * error + frequency
        phase += carrier_step + index * sign * last_sign
        turned += carrier_step
        sensitivity += sign * last_sign - loop.gains.phase[now] * sensitivity
        # Between equal signs the crosstalk cancels, unless the timing is off.
        timing = retimed(timing, -loop.gains.timing[slow] * (sign + older_sign) / 2 * angle)
        gain += loop.gains.gain[now] * (abs(z.real) - gain)
        out.turned[n], out.frequencies[n] = turned, frequency
        out.timings[n], out.indices[n] = timing, index
        last_y, last_sign, older_sign = z.imag, sign, last_sign
    return out
