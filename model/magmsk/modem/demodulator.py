"""`demodulator`: `reference.demodulate` as a fast kernel, which has the equations.

It is Max-Log-MAP on four states for each rail, and each SIMD operation does one state's
add-compare-select (ACS) for 32 blocks. A state is 2 * sign bit + level bit.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.config import Config
from magmsk.fixed import round_off
from magmsk.lanes import (
    LANES,
    Lanes,
    aligned,
    integer_type,
    load,
    minimum,
    splat,
    store,
)
from magmsk.modem.matched_filter import PREAMBLE_SIGNS, PULSE
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.probe import Probe

STATES = 4
_LAG = 2 * SAMPLES_PER_SYMBOL
#: Of the pulses of neighbouring symbols on one rail: rho in the equations.
OVERLAP = float(PULSE[_LAG:] @ PULSE[:-_LAG] / (PULSE @ PULSE))
OVERLAP_BITS = 8
RAW_OVERLAP = round(OVERLAP * (1 << OVERLAP_BITS))


class Llrs(NamedTuple):
    """(batch, symbols) values, positive for a 0."""

    sign: Array
    level: Array


def overlap_terms(state: int, previous: int) -> tuple[int, int]:
    """The overlap's part of a branch metric, as multiples of OVERLAP and of OVERLAP * ΔA."""
    product = 1 if (state ^ previous) & 2 else -1
    return product, product * (1 - (state & 1) - (previous & 1))


def metric_fraction_bits(config: Config) -> int:
    return max(config.symbol.fraction_bits, config.branch.fraction_bits)


def largest_overlap(config: Config) -> int:
    """A bound on the overlap's part of a raw branch metric."""
    branch_point = config.branch.fraction_bits
    one_term = math.ceil(RAW_OVERLAP * 2.0 ** (branch_point - OVERLAP_BITS))
    return 2 * one_term << (metric_fraction_bits(config) - branch_point)


@cache
def largest_metric_difference(config: Config) -> int:
    """Of any two paths that are compared: the range of one state's own terms, and two overlaps."""
    point = metric_fraction_bits(config)
    state_metric = sum(1 << (part.integer_bits + point) for part in (config.symbol, config.branch))
    return 2 * (state_metric + 2 * largest_overlap(config))


@inlined
def _acs(metrics: Array, row: int, overlaps: Array, state: int) -> Lanes:
    best = load(metrics, (row, 0)) + splat(metrics, overlaps[state, 0])
    for other in range(1, STATES):
        best = minimum(best, load(metrics, (row, other)) + splat(metrics, overlaps[state, other]))
    return best - load(metrics, (row, 0))


@inlined
def _forward_backward(
    state_metrics: Array, overlaps: Array, alpha: Array, beta: Array, llrs: Array
) -> None:
    """`alpha` and `beta` are the path metrics up to and from a symbol, each with its own terms."""
    length = len(state_metrics)
    for symbol in range(length - 1, -1, -1):
        for state in range(STATES):
            total = load(state_metrics, (symbol, state))
            if symbol + 2 < length:
                total = total + _acs(beta, symbol + 2, overlaps, state)
            store(beta, (symbol, state), total)
    for symbol in range(length):
        for state in range(STATES):
            # Each rail starts from the flag's last symbol on it, which is state 0.
            past = splat(state_metrics, overlaps[state, 0])
            if symbol >= 2:
                past = _acs(alpha, symbol - 2, overlaps, state)
            store(alpha, (symbol, state), past + load(state_metrics, (symbol, state)))
            store(beta, (symbol, state), past + load(beta, (symbol, state)))
        plus_high, plus_low = load(beta, (symbol, 0)), load(beta, (symbol, 1))
        minus_high, minus_low = load(beta, (symbol, 2)), load(beta, (symbol, 3))
        store(llrs, (symbol, 0), minimum(minus_high, minus_low) - minimum(plus_high, plus_low))
        store(llrs, (symbol, 1), minimum(plus_low, minus_low) - minimum(plus_high, minus_high))


@kernel
def _demodulate(terms: Array, overlaps: Array, work: Array, llrs: Array) -> None:
    state_metrics, alpha, beta, out = work[0], work[1], work[2], work[3]
    _, batch, length = terms.shape
    for first in range(0, batch, LANES):
        rows = range(first, min(first + LANES, batch))
        for lane, row in enumerate(rows):
            for symbol in range(length):
                for term in range(3):
                    out[symbol, term, lane] = terms[term, row, symbol]
        for symbol in range(length):
            z = load(out, (symbol, 0))
            if_plus, if_minus = load(out, (symbol, 1)), load(out, (symbol, 2))
            store(state_metrics, (symbol, 0), if_plus - z)
            store(state_metrics, (symbol, 1), splat(z, 0) - if_plus - z)
            store(state_metrics, (symbol, 2), z + if_minus)
            store(state_metrics, (symbol, 3), z - if_minus)
        _forward_backward(state_metrics, overlaps, alpha, beta, out)
        for lane, row in enumerate(rows):
            for symbol in range(length):
                llrs[0, row, symbol] = out[symbol, 0, lane]
                llrs[1, row, symbol] = out[symbol, 1, lane]


_MULTIPLES = np.array(
    [[overlap_terms(state, other) for other in range(STATES)] for state in range(STATES)]
)


def _run(terms: tuple[Array, Array, Array], overlap: tuple[float, float], dtype: type) -> Llrs:
    """LLRs from z, ΔA/2 * (1 - z) and ΔA/2 * (1 + z); and OVERLAP and OVERLAP * ΔA."""
    batch, length = terms[0].shape
    llrs: Array = np.empty((2, batch, length), dtype)
    work = aligned((4, length, STATES), dtype)
    _demodulate(np.array(terms, dtype), (_MULTIPLES @ overlap).astype(dtype), work, llrs)
    return Llrs(*llrs)


def demodulate(symbols: Array, delta_a: float) -> Llrs:
    """Floating point, for the matched filter's output."""
    terms = (symbols, delta_a / 2 * (1 - symbols), delta_a / 2 * (1 + symbols))
    return _run(terms, (OVERLAP, OVERLAP * delta_a), np.float32)


def demodulate_fixed(
    symbols: Array, delta_a: int, config: Config, probe: Probe | None = None
) -> Llrs:
    """Raw LLRs for raw symbols and a raw ΔA. A ΔA above 1 counts as 1."""
    symbol_point, delta_point = config.symbol.fraction_bits, config.delta_a.fraction_bits
    point, branch = metric_fraction_bits(config), config.branch
    delta_a, one = min(delta_a, 1 << delta_point), 1 << symbol_point
    z: Array = symbols.astype(np.int64 if config.symbol.width + delta_point > 29 else np.int32)
    if_plus, if_minus = (
        config.requantize("branch", delta_a * term, symbol_point + delta_point + 1, probe)
        << (point - branch.fraction_bits)
        for term in (one - z, one + z)
    )
    plain, scaled = (
        round_off(RAW_OVERLAP * factor, branch.cast_from(OVERLAP_BITS + delta_point))
        << (point - branch.fraction_bits)
        for factor in (1 << delta_point, delta_a)
    )
    terms = (z << (point - symbol_point), if_plus, if_minus)
    sign, level = _run(terms, (plain, scaled), integer_type(2 * largest_metric_difference(config)))
    return Llrs(
        config.requantize("llr (sign)", sign, point, probe),
        config.requantize("llr (level)", level, point, probe),
    )


def phase_bit_llrs(signs: Array) -> Array:
    """For the paper's profile: the LLR of each phase bit after the first, from those of the signs.

    A phase symbol is the product of two signs. They lie on different rails and so are independent,
    which makes the smaller magnitude the exact Max-Log-MAP result.
    """
    earlier, later = signs[:, :-1], signs[:, 1:]
    polarity = int(PREAMBLE_SIGNS[-1] * PREAMBLE_SIGNS[-2]) * np.sign(earlier) * np.sign(later)
    return polarity * np.minimum(np.abs(earlier), np.abs(later))
