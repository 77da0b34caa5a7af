"""The last resort: a discriminator and a slicer, which need no phase to last beyond a symbol."""

from functools import cache

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.blind.burst import TIMING_BITS, Burst, filtered, tap_times
from magmsk.blind.burst_decoder.psp import TRIAL_SYMBOLS
from magmsk.blind.burst_decoder.synchroniser import MOST_SQUARES
from magmsk.blind.phasors import magnitude_in_eighths
from magmsk.config import Config

#: In quarters of a sample. The first of these to open the eye widest is taken.
TIMINGS = (0, -1, 1, -2, 2, -3, 3)
_BANDWIDTH = 1.5  # both sides together, in symbol rates


@cache
def interpolating_taps(config: Config) -> Array:
    times = tap_times()
    taps = np.sinc(_BANDWIDTH * times) * np.cos(np.pi / 4 * times) ** 2
    return config.phasor.constant(taps / taps.sum(axis=1, keepdims=True))


@kernel
def _turns(burst: Burst, timing: int, symbols: int) -> tuple[Array, Array]:
    """The sine of each symbol's turn, times the lengths at its ends; and the length at its end."""
    turns, lengths = np.empty(symbols, np.int64), np.empty(symbols, np.int64)
    last_i, last_q = filtered(burst, -1, timing)
    for symbol in range(symbols):
        i, q = filtered(burst, symbol, timing)
        turns[symbol], lengths[symbol] = q * last_i - i * last_q, magnitude_in_eighths(i, q) >> 3
        last_i, last_q = i, q
    return turns, lengths


@kernel
def _slice(burst: Burst, stop: int) -> tuple[Array, Array]:
    best, widest = 0, -1
    for quarters in TIMINGS:
        timing = quarters << TIMING_BITS - 2
        eye = min(np.abs(_turns(burst, timing, TRIAL_SYMBOLS)[0]).sum(), MOST_SQUARES)
        if eye > widest:
            best, widest = timing, eye
    turns, lengths = _turns(burst, best, stop)
    return (turns < 0).astype(np.uint8), lengths


def slice_burst(burst: Burst, config: Config, stop: int) -> tuple[Array, Array]:
    """The phase bit and the size of every symbol before `stop`."""
    return _slice(burst._replace(taps=interpolating_taps(config)), stop)
