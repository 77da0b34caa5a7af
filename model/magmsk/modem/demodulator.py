"""The reduced-trellis Max-Log-MAP demodulator: four states on each rail.

After the matched filter a symbol is v = sign * (1 + level * ΔA/2), and it overlaps its neighbour w
on the same rail by -OVERLAP. Ungerboeck's branch cost for an observation z is then

    -v z + v² / 2 - OVERLAP * v * w.

Without its constant and its ΔA² term, which is below 0.007, that is

    -sign * z + level * ΔA/2 * (1 - sign * z)
    - sign * sign' * OVERLAP * (1 + (level + level') ΔA/2).

A state is 2 * sign bit + level bit. LLRs are differences of cost, so they need no noise level;
multiplying by 2 Es/N0 / (1 + ΔA²/4) gives natural units.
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
OVERLAP = float(PULSE[_LAG:] @ PULSE[:-_LAG] / (PULSE @ PULSE))
OVERLAP_BITS = 8
RAW_OVERLAP = round(OVERLAP * (1 << OVERLAP_BITS))


class Llrs(NamedTuple):
    """(batch, symbols) values, positive for a 0."""

    sign: Array
    level: Array


def overlap_terms(state: int, previous: int) -> tuple[int, int]:
    """The branch's overlap cost, as multiples of OVERLAP and of OVERLAP * ΔA."""
    direction = 1 if (state ^ previous) & 2 else -1
    return direction, direction * (1 - (state & 1) - (previous & 1))


def metric_fraction_bits(config: Config) -> int:
    return max(config.symbol.fraction_bits, config.branch.fraction_bits)


def largest_overlap(config: Config) -> int:
    """A bound on a branch's raw overlap cost."""
    branch_point = config.branch.fraction_bits
    one_term = math.ceil(RAW_OVERLAP * 2.0 ** (branch_point - OVERLAP_BITS))
    return 2 * one_term << (metric_fraction_bits(config) - branch_point)


@cache
def largest_metric_difference(config: Config) -> int:
    """No two paths that are compared differ by more than one state cost and two overlaps can."""
    point = metric_fraction_bits(config)
    state_cost = sum(1 << (part.integer_bits + point) for part in (config.symbol, config.branch))
    return 2 * (state_cost + 2 * largest_overlap(config))


@inlined
def _best_neighbour(paths: Array, row: int, overlaps: Array, state: int) -> Lanes:
    best = load(paths, (row, 0)) + splat(paths, overlaps[state, 0])
    for other in range(1, STATES):
        best = minimum(best, load(paths, (row, other)) + splat(paths, overlaps[state, other]))
    return best - load(paths, (row, 0))


@inlined
def _forward_backward(
    costs: Array, overlaps: Array, ahead: Array, behind: Array, llrs: Array
) -> None:
    """`ahead` and `behind` hold the best cost up to and from a symbol, with its own cost."""
    length = len(costs)
    for symbol in range(length - 1, -1, -1):
        for state in range(STATES):
            total = load(costs, (symbol, state))
            if symbol + 2 < length:
                total = total + _best_neighbour(behind, symbol + 2, overlaps, state)
            store(behind, (symbol, state), total)
    for symbol in range(length):
        for state in range(STATES):
            # Each rail starts from the flag's last symbol on it, which is state 0.
            past = splat(costs, overlaps[state, 0])
            if symbol >= 2:
                past = _best_neighbour(ahead, symbol - 2, overlaps, state)
            store(ahead, (symbol, state), past + load(costs, (symbol, state)))
            store(behind, (symbol, state), past + load(behind, (symbol, state)))
        plus_high, plus_low = load(behind, (symbol, 0)), load(behind, (symbol, 1))
        minus_high, minus_low = load(behind, (symbol, 2)), load(behind, (symbol, 3))
        store(llrs, (symbol, 0), minimum(minus_high, minus_low) - minimum(plus_high, plus_low))
        store(llrs, (symbol, 1), minimum(plus_low, minus_low) - minimum(plus_high, minus_high))


@kernel
def _demodulate(terms: Array, overlaps: Array, work: Array, llrs: Array) -> None:
    costs, ahead, behind, out = work[0], work[1], work[2], work[3]
    _, batch, length = terms.shape
    for first in range(0, batch, LANES):
        rows = range(first, min(first + LANES, batch))
        for lane, row in enumerate(rows):
            for symbol in range(length):
                for term in range(3):
                    out[symbol, term, lane] = terms[term, row, symbol]
        for symbol in range(length):
            z, if_plus, if_minus = (
                load(out, (symbol, 0)),
                load(out, (symbol, 1)),
                load(out, (symbol, 2)),
            )
            store(costs, (symbol, 0), if_plus - z)
            store(costs, (symbol, 1), splat(z, 0) - if_plus - z)
            store(costs, (symbol, 2), z + if_minus)
            store(costs, (symbol, 3), z - if_minus)
        _forward_backward(costs, overlaps, ahead, behind, out)
        for lane, row in enumerate(rows):
            for symbol in range(length):
                llrs[0, row, symbol], llrs[1, row, symbol] = (
                    out[symbol, 0, lane],
                    out[symbol, 1, lane],
                )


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
