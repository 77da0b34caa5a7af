"""`turbo_decoder`: `reference.turbo_decode` as a fast kernel, for floating point and integers.

Each SIMD operation does one state's add-compare-select (ACS) for 32 blocks.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.codes import TURBO_TAIL
from magmsk.fec.qpp import qpp
from magmsk.fec.rsc import TURBO_RSC
from magmsk.fixed import Format
from magmsk.lanes import (
    ALL_LANES,
    LANES,
    Lanes,
    aligned,
    integer_type,
    less_mask,
    load,
    maximum,
    minimum,
    splat,
    store,
    to_lanes,
)
from magmsk.probe import Probe

ITERATIONS = 8
MAX_ITERATIONS = 15
_MEMORY, _STATES, _LABELS = TURBO_RSC.memory, TURBO_RSC.states, TURBO_RSC.labels


@dataclass(frozen=True)
class TurboResult:
    llrs: Array  #: (batch, K) a-posteriori values
    iterations: Array  #: how many each block took

    @property
    def bits(self) -> Array:
        return (self.llrs < 0).view(np.uint8)


def posterior_format(config: Config) -> Format:
    """The a-posteriori LLRs, with as much range as the list decoder needs."""
    return replace(config.llr.widened(2), overflow="saturate")


def _largest_branch_metric(config: Config) -> int:
    return -(2 * config.llr.low + config.extrinsic.low)


def impossible_metric(config: Config) -> int:
    """A start metric that acts as infinity: a path from state 0 can join any other in 6 steps."""
    return 2 * _MEMORY * _largest_branch_metric(config)


def largest_metric_difference(config: Config) -> int:
    """Of any two paths that are compared: the start metric, and 3 branches on either side."""
    return impossible_metric(config) + 2 * _MEMORY * _largest_branch_metric(config)


class _Limits(NamedTuple):
    impossible: float
    low: float
    high: float
    margin: float


class _Work(NamedTuple):
    alpha: Array
    beta: Array
    gammas: Array
    extrinsic: Array
    posterior: Array


@inlined
def _set_branch_metrics(gammas: Array, systematic: Lanes, parity: Lanes, offset: Lanes) -> None:
    """Of each of the four labels, less `offset`, which keeps the path metrics near zero."""
    base = splat(offset, 0) - offset
    store(gammas, 0, base)
    store(gammas, 1, base + parity)
    store(gammas, 2, base + systematic)
    store(gammas, 3, base + systematic + parity)


@inlined
def _start_in_state_zero(metrics: Array, row: int, impossible: float) -> None:
    for state in range(_STATES):
        store(metrics, (row, state), splat(metrics, impossible if state else 0))


@inlined
def _step_back(beta: Array, gammas: Array, step: int, systematic: Lanes, parity: Lanes) -> None:
    _set_branch_metrics(gammas, systematic, parity, load(beta, (step + 1, 0)))
    for state in range(_STATES):
        zero, one = 2 * state, 2 * state + 1
        via_zero = load(beta, (step + 1, zero % _STATES)) + load(gammas, _LABELS[zero])
        via_one = load(beta, (step + 1, one % _STATES)) + load(gammas, _LABELS[one])
        store(beta, (step, state), minimum(via_zero, via_one))


@inlined
def _half_iteration(
    word: Array, half: int, order: Array, limits: _Limits, work: _Work, unlimited: Array
) -> None:
    alpha, beta, gammas, extrinsic, posterior = work
    size = len(order)
    _start_in_state_zero(beta, size + _MEMORY, limits.impossible)
    for step in range(_MEMORY - 1, -1, -1):
        tail_bit = 2 * (half * _MEMORY + step)
        systematic = load(word, (tail_bit % 3, size + tail_bit // 3))
        parity = load(word, ((tail_bit + 1) % 3, size + (tail_bit + 1) // 3))
        _step_back(beta, gammas, size + step, systematic, parity)
    for step in range(size - 1, -1, -1):
        known = load(word, (0, order[step])) + load(extrinsic, order[step])
        _step_back(beta, gammas, step, known, load(word, (1 + half, step)))

    _start_in_state_zero(alpha, 0, limits.impossible)
    for step in range(size):
        old, new, position = step & 1, ~step & 1, order[step]
        known = load(word, (0, position)) + load(extrinsic, position)
        _set_branch_metrics(gammas, known, load(word, (1 + half, step)), load(alpha, (old, 0)))
        best_zero = best_one = known
        for state in range(_STATES):
            low = load(alpha, (old, state >> 1)) + load(gammas, _LABELS[state])
            high = load(alpha, (old, (state + _STATES) >> 1)) + load(gammas, _LABELS[state] ^ 3)
            store(alpha, (new, state), minimum(low, high))
            zero, one = (high, low) if _LABELS[state] & 2 else (low, high)
            rest = load(beta, (step + 1, state))
            best_zero = minimum(best_zero, zero + rest) if state else zero + rest
            best_one = minimum(best_one, one + rest) if state else one + rest
        store(posterior, position, best_one - best_zero)
        new_extrinsic = best_one - best_zero - known
        if len(unlimited):
            store(unlimited, position, new_extrinsic)
        limited = maximum(minimum(new_extrinsic, splat(word, limits.high)), splat(word, limits.low))
        store(extrinsic, position, limited)


@inlined
def _unreliable_lanes(posterior: Array, margin: float) -> int:
    least = splat(posterior, margin)
    for position in range(len(posterior)):
        value = load(posterior, position)
        least = minimum(least, maximum(value, splat(value, 0) - value))
    return less_mask(least, splat(least, margin))


@kernel
def _decode(
    words: Array,
    orders: Array,
    iterations: int,
    limits: _Limits,
    work: _Work,
    unlimited: Array,
    llrs: Array,
    used: Array,
) -> None:
    for group in range(len(words)):
        work.extrinsic[:] = 0
        first = group * LANES
        running = ALL_LANES >> max(first + LANES - len(llrs), 0)
        for iteration in range(1, iterations + 1):
            for half in range(2):
                record = unlimited[group, iteration - 1, half]
                _half_iteration(words[group], half, orders[half], limits, work, record)
            going_on = ALL_LANES if iteration < iterations else 0
            if limits.margin > 0:
                going_on &= _unreliable_lanes(work.posterior, limits.margin)
            for lane in range(LANES):
                if (running & ~going_on) >> lane & 1:
                    used[first + lane] = iteration
                    for position in range(llrs.shape[1]):
                        llrs[first + lane, position] = work.posterior[position, lane]
            running &= going_on
            if not running:
                break


def turbo_decode(
    word: Array,
    config: Config | None = None,
    iterations: int = ITERATIONS,
    margin: float = 0,
    probe: Probe | None = None,
) -> TurboResult:
    """Decode a (batch, 3, K + 4) code word of LLRs.

    With a `config`, LLRs and `margin` are raw values and extrinsic values saturate, as in the RTL.
    A `margin` above 0 stops a block after the first iteration that leaves no |LLR| below it.
    """
    if word.shape[1:-1] != (3,):
        raise InputError(f"expected LLRs shaped (batch, 3, K + 4), not {word.shape}")
    if not 1 <= iterations <= MAX_ITERATIONS:
        raise InputError(f"iterations must be 1 to {MAX_ITERATIONS}, not {iterations}")
    size = word.shape[2] - TURBO_TAIL
    orders = np.stack([np.arange(size), qpp(size)])
    if config:
        dtype = integer_type(largest_metric_difference(config) + _largest_branch_metric(config))
        bounds = (impossible_metric(config), config.extrinsic.low, config.extrinsic.high)
    else:
        dtype, bounds = np.float32, (1e30, -np.inf, np.inf)  # type: ignore[assignment]
    limits = _Limits(*map(dtype, (*bounds, margin)))
    shapes = ((2, _STATES), (size + _MEMORY + 1, _STATES), (4,), (size,), (size,))
    work = _Work(*(aligned(shape, dtype) for shape in shapes))
    words = to_lanes(word, dtype)
    unlimited = aligned((len(words), iterations, 2, size if probe is not None else 0), dtype)
    result = TurboResult(np.empty((len(word), size), dtype), np.empty(len(word), np.int64))
    _decode(words, orders, iterations, limits, work, unlimited, result.llrs, result.iterations)
    if config and probe is not None:
        by_block = np.moveaxis(unlimited, -1, 1).reshape(-1, iterations, 2 * size)[: len(word)]
        ran = np.arange(iterations) < result.iterations[:, None]
        probe.observe("extrinsic", by_block[ran], config.extrinsic)
    return result
