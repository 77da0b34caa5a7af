"""The smoother: back over a track, so that each symbol gains from the symbols after it too.

This is the modified Bryson-Frazier smoother. Its two *adjoints* add up the phase errors that came
later, less what has been corrected of them. Times the Kalman gains, they correct a symbol's phase.
It filters each symbol again at that phase, and measures the noise on the way.
"""

import numpy as np

from magmsk.ais.frame import FLAG
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import Burst
from magmsk.blind.burst_decoder import estimator
from magmsk.blind.burst_decoder.burst_end import block_length_of
from magmsk.blind.burst_decoder.estimator import FREQUENCY, PHASE, TIMING, Loop, Track
from magmsk.blind.burst_decoder.levels import guess_delta_a
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS, SETTLED
from magmsk.blind.burst_decoder.stages import Symbols
from magmsk.blind.burst_decoder.weighting import weigh
from magmsk.blind.formats import CARRIER_BITS, DELTA_A_BITS, NOISE_BITS, Points, moved
from magmsk.modem.demodulator import OVERLAP_BITS, RAW_OVERLAP

#: A fade is deep below this many eighths of the mean gain. The phase may slip in it.
DEEP_FADE = 3


@inlined
def correction_of(
    phase_gain: int, phase_sum: int, frequency_gain: int, frequency_sum: int, points: Points
) -> int:
    return phase_gain * phase_sum + estimator.as_step(frequency_gain * frequency_sum, points)


@inlined
def as_error(correction: int, points: Points) -> int:
    return correction + (1 << points.phase_gain - 1) >> points.phase_gain


@inlined
def restored(stored_phase: int, points: Points) -> int:
    return stored_phase << points.phase - estimator.STORED_PHASE_BITS


@inlined
def residual_of(y: int, crosstalk: int, x_difference: int, points: Points) -> int:
    """The signal cancels whatever its signs and levels are, which leaves noise and phase error."""
    return abs(y - (crosstalk * x_difference >> points.weight))


@inlined
def equalised(x: int, neighbours: int) -> int:
    """Less the overlap of the two neighbouring pulses on its rail, which derotation inverts."""
    return x + (RAW_OVERLAP * neighbours + (1 << OVERLAP_BITS - 1) >> OVERLAP_BITS)


@inlined
def deviation_of(residuals: int, count: int, per_residual: int, points: Points) -> int:
    return moved(residuals, points.burst, points.deviation) // count * per_residual >> points.weight


@inlined
def relative_noise(deviation: int, mean_gain: int, points: Points) -> int:
    ratio = min((deviation << points.burst) // max(mean_gain, 1), (2 << points.deviation) - 1)
    return max(ratio * ratio >> 2 * points.deviation - NOISE_BITS, 1)


@inlined
def carrier_of(stored_steps: int, count: int) -> int:
    return stored_steps // count << CARRIER_BITS - estimator.STORED_STEP_BITS


@inlined
def _smooth(
    burst: Burst, loop: Loop, first: int, forward: Track, length: int
) -> tuple[Array, Array, int]:
    """Each symbol's value and gain, and the sum of the block's residuals."""
    count, past, points = len(forward.values), KNOWN_SYMBOLS + length, burst.points
    values, gains = np.zeros(count + 2, np.int64), np.zeros(count, np.int64)
    timing, mean = forward.timings[-1], forward.gains[past] << points.mean_extra
    phase_adjoint = frequency_adjoint = residuals = last_y = last_sign = older_sign = 0
    for n in range(count - 2, KNOWN_SYMBOLS - 3, -1):
        now = min(n + 1, SETTLED - 1)
        frequency_adjoint += phase_adjoint
        phase_adjoint += forward.errors[n + 1]
        phase_gain, frequency_gain = loop.gains[now, PHASE], loop.gains[now, FREQUENCY]
        correction = correction_of(
            phase_gain, phase_adjoint, frequency_gain, frequency_adjoint, points
        )
        phase_adjoint -= as_error(correction, points)
        phase = restored(forward.phases[n + 1], points) + correction
        x, y = estimator.rail_value(burst, loop, first, n, timing, phase)
        if n < past:
            mean = estimator.new_mean(mean, loop.smoothing, forward.gains[n + 1], points)
        values[n], gains[n] = x, mean >> points.mean_extra
        if n < past - 2:
            residuals += residual_of(last_y, loop.crosstalk, values[n + 2] - x, points)

        inverse_gain = loop.inverse_gains[estimator.gain_address(gains[n], points)]
        sign = estimator.soft_sign(x, inverse_gain, points)
        angle, sign_sum = estimator.angle_of(last_y, inverse_gain, points), sign + older_sign
        timing = estimator.new_timing(timing, loop.gains[-1, TIMING], sign_sum, angle, points)
        last_y, last_sign, older_sign = y, sign, last_sign
    return values, gains, residuals


@kernel
def symbols_of(
    burst: Burst,
    loop: Loop,
    setting: int,
    first: int,
    signs: Array,
    bits: int,
    settled: tuple[int, int],
) -> Symbols:
    """The code block, if there are `bits` between the flags. The other arguments are `track`'s."""
    forward = estimator.track(burst, loop, first, signs, KNOWN_SYMBOLS + bits + len(FLAG), settled)
    length = block_length_of(bits)
    values, gains, residuals = _smooth(burst, loop, first, forward, length)
    block_gains, signed = gains[KNOWN_SYMBOLS:][:length], np.empty(length, np.int64)
    for index in range(length):
        n = KNOWN_SYMBOLS + index
        # Each rail's signs are counted from that of the flag's last symbol on it.
        sign = signs[index % 2 - 2]
        signed[index] = sign * equalised(values[n], values[n - 2] + values[n + 2])
    deviation = deviation_of(residuals, length, loop.per_residual, burst.points)
    weighted, snrs = weigh(signed, block_gains, deviation, burst.points)
    mean_gain, steps = block_gains.sum() // length, forward.steps[KNOWN_SYMBOLS:]
    preamble_level = (forward.gains[KNOWN_SYMBOLS] << DELTA_A_BITS) // max(block_gains[0], 1)
    is_fading = 8 * block_gains.min() < DEEP_FADE * mean_gain
    return Symbols(
        setting,
        first + KNOWN_SYMBOLS,
        weighted,
        snrs,
        relative_noise(deviation, mean_gain, burst.points),
        carrier_of(steps.sum(), len(steps)),
        guess_delta_a(preamble_level),
        int(block_gains.argmin()) if is_fading else 0,
    )
