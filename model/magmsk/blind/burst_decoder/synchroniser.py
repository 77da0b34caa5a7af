"""Coherent synchronisation from the whole burst: a second-order PLL and a timing loop.

Both are data-aided on the training sequence, and decision-directed after it. Going forward their
gains fall as a Kalman filter's do, so they end with estimates from the whole burst. They then run
back to its start, and that pass gives the symbols.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import FLAG
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import MAX_SYMBOLS, TIMING_BITS, Burst, derotated, filtered, retimed
from magmsk.blind.burst_decoder.frame_sync import TRAINING_SIGNS, Preamble
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.phasors import SECTORS, TURN, sector
from magmsk.blind.preamble import TRAINING_SYMBOLS
from magmsk.config import Config
from magmsk.fixed import convert

QUARTER = TURN // 4
#: The gains fall for this many symbols, and change every `GEAR_SYMBOLS`.
SETTLED, GEAR_SYMBOLS = 256, 2
#: The pulse's overlap with the next symbol, which lies on the other rail, in 256ths.
CROSSTALK = 115
#: A quadrature value less its neighbours' crosstalk has this share of a rail's noise.
_RESIDUAL_SHARE = 1 - 2 * (CROSSTALK / 256) ** 2
RESIDUAL_FACTOR = round(64 / _RESIDUAL_SHARE)
#: Noise is a variance against the square of the mid level, with this many fraction bits.
NOISE_BITS = 14
#: Sums of squares saturate here, so that they fit 32 bits with any word lengths.
MOST_SQUARES = 1 << 30
#: Fraction bits of the gain that normalises a block.
NORMALISING_BITS = 18
_TIMING_SLOPE = 0.55  # of the timing error detector, in a symbol
#: The Kalman filter's variances, in radians squared: of the phase detector, of the process noise in
#: phase and in frequency, and of those two at the start.
_DETECTOR, _WANDER, _DRIFT = 0.2, 4e-5, 2e-9
_AT_FIRST = (0.25, 0.0008)
_DECISION_WEIGHT = 0.5  # a decision's information against a known sign's, at the lowest SNR


class LoopState(NamedTuple):
    phase: int
    frequency: int  #: as a phase step for each symbol
    timing: int


class Symbols(NamedTuple):
    """What the demodulator and the search need to know of a code block."""

    values: Array  #: in `config.symbol`, as the matched filter gives them
    noise: int
    preamble_level: int  #: against the block's mid level, in 256ths
    frequency: int


def timing_gain(symbols: Array | float, config: Config) -> Array:
    """The gain that makes the timing a mean over this many symbols."""
    scale = (PER_SYMBOL << TIMING_BITS) * config.burst.lsb / _TIMING_SLOPE
    return np.rint(scale / symbols).astype(np.int64)


def phase_gain(share: Array | float, config: Config) -> Array:
    """The gain that takes this share of a phase error."""
    return np.rint(share * TURN / (2 * np.pi) * config.burst.lsb).astype(np.int64)


@cache
def loop_gains(config: Config) -> Array:
    """Phase, frequency and timing gain for each step of `GEAR_SYMBOLS`."""
    covariance, step, rows = np.diag(_AT_FIRST), np.array([[1, 1], [0, 1]]), []
    for symbol in range(SETTLED):
        gains = covariance[0] / (covariance[0, 0] + _DETECTOR)
        reduction = np.outer(gains, covariance[0]) * (
            1 if symbol < TRAINING_SYMBOLS else _DECISION_WEIGHT
        )
        covariance = step @ (covariance - reduction) @ step.T + np.diag([_WANDER, _DRIFT])
        rows.append([*phase_gain(gains, config), timing_gain(min(symbol + 10, 200), config)])
    return np.array(rows[GEAR_SYMBOLS - 1 :: GEAR_SYMBOLS])


@kernel
def preamble_phase(burst: Burst, symbols: int) -> int:
    """The phase of the rail, from the first `symbols` of the preamble."""
    i = q = 0
    for symbol in range(symbols):
        x, y = filtered(burst, symbol, 0)
        x, y = derotated(burst, x, y, symbol * QUARTER)
        i, q = i + TRAINING_SIGNS[symbol] * x, q + TRAINING_SIGNS[symbol] * y
    return sector(i, q) * (TURN // SECTORS)


@kernel
def _run_loops(
    burst: Burst, gains: Array, loop: LoopState, start: int, stop: int, rails: Array
) -> LoopState:
    """Run from symbol `start` to `stop`, either way. Returns the state at `stop`."""
    phase, frequency, timing = loop
    direction = 1 if stop > start else -1
    last_sign = older_sign = last_y = 0
    for symbol in range(start, stop, direction):
        i, q = filtered(burst, symbol, timing)
        x, y = derotated(burst, i, q, phase + symbol * QUARTER)
        rails[symbol, 0], rails[symbol, 1] = x, y
        sign = TRAINING_SIGNS[symbol] if symbol < TRAINING_SYMBOLS else -1 if x < 0 else 1
        gear = min(symbol // GEAR_SYMBOLS, len(gains) - 1) if direction > 0 else len(gains) - 1
        # A soft decision: a small x may well have the wrong sign, so it counts for less.
        soft_sign = (
            sign * burst.one
            if symbol < TRAINING_SYMBOLS
            else min(max(2 * x, -burst.one), burst.one)
        )
        error = (soft_sign * y + burst.one // 2) // burst.one
        frequency += direction * error * gains[gear, 1]
        phase += error * gains[gear, 0] + direction * frequency
        # Between equal signs the neighbours' crosstalk cancels, unless the timing is off.
        if sign == older_sign:
            timing = retimed(timing, -sign * last_y * gains[gear, 2])
        last_sign, older_sign, last_y = sign, last_sign, y
    return LoopState(phase, frequency, timing)


def _forward(burst: Burst, config: Config, stop: int) -> tuple[LoopState, Array]:
    rails = np.empty((stop + 1, 2), np.int64)
    start = LoopState(preamble_phase(burst, 16), 0, 0)
    return _run_loops(burst, loop_gains(config), start, 0, stop, rails), rails


def first_pass(burst: Burst, config: Config) -> Array:
    """Every symbol's rail value in `config.burst`, with no knowledge of where the burst ends."""
    return np.ascontiguousarray(_forward(burst, config, MAX_SYMBOLS)[1][:-1, 0])


@kernel
def _residual(rails: Array, start: int, length: int) -> int:
    total = 0
    for symbol in range(start, start + length):
        # The signal cancels whatever its signs and levels are, which leaves noise and phase error.
        crosstalk = CROSSTALK * (rails[symbol + 1, 0] - rails[symbol - 1, 0]) + 128 >> 8
        total += (rails[symbol, 1] - crosstalk) ** 2
    return min(total, MOST_SQUARES)


@inlined
def relative_noise(squares: int, count: int, level: int, factor: int) -> int:
    """The mean of `squares` against `level` squared, times `factor` 64ths. It is 2 at most."""
    ratio = (factor * (squares // count) << NOISE_BITS - 6) // (level * level)
    return min(max(ratio, 1), 2 << NOISE_BITS)


def normalised(rails: Array, config: Config) -> tuple[Array, int]:
    """A block's rail values in `config.symbol` with a mean magnitude of 1; and the old mean."""
    mid = max(int(np.abs(rails).sum()) // len(rails), 1 << config.burst.fraction_bits - 3)
    gain = (1 << NORMALISING_BITS) // mid
    return convert(rails * gain, config.symbol.cast_from(NORMALISING_BITS)), mid


def block_length_of(bits: int) -> int:
    return -(-bits // 8) * 8


def synchronise(burst: Burst, preamble: Preamble, bits: int, config: Config) -> Symbols:
    """The symbols of the code block, if the end flag follows `bits` bits."""
    last, length = preamble.start + bits + len(FLAG), block_length_of(bits)
    loop, rails = _forward(burst, config, last)
    _run_loops(burst, loop_gains(config), loop, last, preamble.start - 2, rails)
    signed = rails[preamble.start :][:length, 0].reshape(-1, 2) * preamble.signs
    values, mid = normalised(signed.ravel(), config)
    noise = relative_noise(_residual(rails, preamble.start, length), length, mid, RESIDUAL_FACTOR)
    return Symbols(values, noise, (preamble.level << 8) // mid, loop.frequency)
