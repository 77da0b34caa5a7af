"""The smoother: back over a track, so that each symbol gains from the symbols after it too.

For the phase it is the modified Bryson-Frazier smoother, which needs only the Kalman gains and the
errors. For the gain it is a running mean of the forward means.
"""

from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS, SETTLED
from magmsk.blind.reference.estimator import Loop, Track, inverse_of, rail_value, retimed, soft_sign


class Smoothed(NamedTuple):
    """For each symbol of a track. Those well before the code block are left at 0."""

    values: Array
    gains: Array
    #: For the symbol after: y less the neighbours' x, which cancels the signal whatever it is.
    residuals: Array


@kernel
def smooth(loop: Loop, forward: Track, length: int, smoothing_symbols: int) -> Smoothed:
    """`length` is the code block's."""
    count = len(forward.values)
    rows = np.zeros((3, count))
    out = Smoothed(rows[0], rows[1], rows[2])
    timing, gain = forward.timings[-1], forward.gains[KNOWN_SYMBOLS + length]
    phase_adjoint = frequency_adjoint = 0.0
    last_x = older_x = last_y = last_sign = older_sign = 0.0
    for n in range(count - 2, KNOWN_SYMBOLS - 3, -1):
        # A symbol's phase and error are in the track at the symbol after it.
        now, error = min(n + 1, SETTLED - 1), forward.errors[n + 1]
        frequency_adjoint += phase_adjoint
        correction = (
            loop.gains.phase[now] * (error + phase_adjoint)
            + loop.gains.frequency[now] * frequency_adjoint
        )
        phase_adjoint += error - correction
        z = rail_value(loop, n, timing, forward.phases[n + 1] + correction)
        if n < KNOWN_SYMBOLS + length:
            gain += (forward.gains[n + 1] - gain) / smoothing_symbols
        residual = last_y - loop.filter.crosstalk * (older_x - z.real)
        out.values[n], out.gains[n], out.residuals[n] = z.real, gain, residual

        sign = soft_sign(z.real, gain)
        timing_error = (sign + older_sign) / 2 * last_y * inverse_of(gain)
        timing = retimed(timing, -loop.gains.timing[-1] * timing_error)
        last_x, older_x, last_y = z.real, last_x, z.imag
        last_sign, older_sign = sign, last_sign
    return out
