"""The last resort: a differential detector and a slicer, which need no carrier phase."""

from functools import cache

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.blind.burst import TIMING_BITS, Burst, filtered, tap_times
from magmsk.blind.burst_decoder.psp import TRIAL_SYMBOLS
from magmsk.blind.burst_decoder.synchroniser import MOST_SQUARES
from magmsk.blind.phasors import magnitude_in_eighths
from magmsk.config import Config

#: Timing offsets in quarters of a sample. The one with the widest eye opening is taken.
TIMINGS = (0, -1, 1, -2, 2, -3, 3)
_BANDWIDTH = 1.5  # both sides together, in symbol rates


@cache
def interpolating_taps(config: Config) -> Array:
    times = tap_times()
    taps = np.sinc(_BANDWIDTH * times) * np.cos(np.pi / 4 * times) ** 2
    return config.phasor.constant(taps / taps.sum(axis=1, keepdims=True))


@kernel
def _phase_steps(burst: Burst, timing: int, symbols: int) -> tuple[Array, Array]:
    """Im(z[n] z*[n - 1]), whose sign is that of each symbol's phase step; and |z[n]|."""
    steps, magnitudes = np.empty(symbols, np.int64), np.empty(symbols, np.int64)
    last_i, last_q = filtered(burst, -1, timing)
    for symbol in range(symbols):
        i, q = filtered(burst, symbol, timing)
        steps[symbol], magnitudes[symbol] = q * last_i - i * last_q, magnitude_in_eighths(i, q) >> 3
        last_i, last_q = i, q
    return steps, magnitudes


@kernel
def _slice(burst: Burst, stop: int) -> tuple[Array, Array]:
    best, widest = 0, -1
    for quarters in TIMINGS:
        timing = quarters << TIMING_BITS - 2
        eye = min(np.abs(_phase_steps(burst, timing, TRIAL_SYMBOLS)[0]).sum(), MOST_SQUARES)
        if eye > widest:
            best, widest = timing, eye
    steps, magnitudes = _phase_steps(burst, best, stop)
    return (steps < 0).astype(np.uint8), magnitudes


def slice_burst(burst: Burst, config: Config, stop: int) -> tuple[Array, Array]:
    """The phase bit and the magnitude of every symbol before `stop`."""
    return _slice(burst._replace(taps=interpolating_taps(config)), stop)
