"""`viterbi_decoder`: `reference.viterbi_decode` as a fast kernel, for floating point and integers.

Each SIMD operation does the add-compare-select (ACS) of 32 states. A decision is kept as its metric
difference, whose magnitude the list decoder needs.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.list_decoder import Trellis
from magmsk.fec.rsc import CONV_RSC
from magmsk.lanes import (
    LANES,
    aligned,
    integer_type,
    load,
    minimum,
    splat,
    store,
    zip_high,
    zip_low,
)

#: A full survivor memory is traced back, and its oldest 1 / RELEASE_SHARE is released.
RELEASE_SHARE = 4
_MEMORY, _STATES = CONV_RSC.memory, CONV_RSC.states
_INPUTS = (CONV_RSC.labels >> 1).astype(np.uint8)
_GROUPS = _STATES // LANES


def largest_metric_difference(config: Config) -> int:
    """No two metrics that are compared differ by more: any state is 8 steps from any other."""
    return (_MEMORY + 1) * 2 * -config.llr.low


class _Work(NamedTuple):
    label_bits: Array
    metrics: Array
    differences: Array
    unreachable: float


@cache
def _label_bits(dtype: Any) -> Array:
    """For each butterfly, the input and parity bit of its straight branches; then of the crossed.

    Both polynomials use both ends of the register, so a butterfly has only these two labels.
    """
    labels = CONV_RSC.labels[:_STATES:2].reshape(-1, LANES)
    bits = aligned((len(labels), 4), dtype)
    bits[:] = np.stack([labels >> 1, labels & 1, ~labels >> 1 & 1, ~labels & 1], axis=1)
    return bits


def _prepare(word: Array, config: Config | None) -> tuple[Array, _Work]:
    steps = word.shape[-1]
    if word.shape[1:-1] != (2,) or steps <= _MEMORY:
        raise InputError(f"expected LLRs shaped (batch, 2, more than 8), not {word.shape}")
    dtype: Any = integer_type(2 * largest_metric_difference(config)) if config else np.float32
    unreachable = dtype(np.iinfo(dtype).max if config else np.inf)
    metrics, differences = aligned((2, _GROUPS), dtype), aligned((steps, _GROUPS), dtype)
    return np.ascontiguousarray(word, dtype), _Work(
        _label_bits(dtype), metrics, differences, unreachable
    )


@kernel
def _acs_steps(word: Array, start: int, end: int, work: _Work) -> None:
    bits, metrics, differences, unreachable = work
    for step in range(start, end):
        old, new = step & 1, ~step & 1
        systematic, parity = splat(metrics, word[0, step]), splat(metrics, word[1, step])
        base = splat(metrics, 0) - splat(metrics, metrics[old, 0, 0])  # normalisation
        for group in range(_GROUPS // 2):
            straight = base + load(bits, (group, 0)) * systematic + load(bits, (group, 1)) * parity
            crossed = base + load(bits, (group, 2)) * systematic + load(bits, (group, 3)) * parity
            low, high = load(metrics, (old, group)), load(metrics, (old, group + _GROUPS // 2))
            even, odd = low + straight, low + crossed
            even_difference = odd_difference = splat(metrics, unreachable)
            # Until the register has filled, only the low states can be reached from state 0.
            if step >= _MEMORY:
                even_difference, odd_difference = high + crossed - even, high + straight - odd
                even, odd = minimum(even, high + crossed), minimum(odd, high + straight)
            store(metrics, (new, 2 * group), zip_low(even, odd))
            store(metrics, (new, 2 * group + 1), zip_high(even, odd))
            store(differences, (step, 2 * group), zip_low(even_difference, odd_difference))
            store(differences, (step, 2 * group + 1), zip_high(even_difference, odd_difference))


@inlined
def _trace_back(differences: Array, start: int, end: int, state: int, bits: Array) -> None:
    for step in range(end - 1, start - 1, -1):
        branch = state | (differences[step, state] < 0) << _MEMORY
        bits[step] = _INPUTS[branch]
        state = branch >> 1


@kernel
def _decode(words: Array, window: int, work: _Work, bits: Array) -> None:
    steps = words.shape[2]
    differences = work.differences.reshape(steps, _STATES)
    for row in range(len(words)):
        work.metrics[0] = 0
        start, end = 0, 0
        while end < steps:
            done, end = end, min(start + window, steps)
            _acs_steps(words[row], done, end, work)
            # With parity as weak as ours, survivors merge far too slowly to start from any state.
            state = np.argmin(work.metrics[end & 1]) if end < steps else 0
            # Each traceback overwrites all but the released steps of the one before.
            _trace_back(differences, start, end, int(state), bits[row])
            start += window // RELEASE_SHARE


def viterbi_decode(word: Array, config: Config | None = None) -> Array:
    """The input bits, without the tail, for a (batch, 2, steps) code word of LLRs.

    With a `config`, the LLRs are raw values and the survivor memory is finite, as in the RTL.
    Without one, this is maximum-likelihood decoding in floating point. Ties go to the low state.
    """
    word, work = _prepare(word, config)
    bits = np.empty((len(word), word.shape[2]), np.uint8)
    _decode(word, config.survivor_steps if config else word.shape[2], work, bits)
    return bits[:, :-_MEMORY]


def viterbi_trellis(word: Array, config: Config | None = None) -> Trellis:
    """Every survivor of one (2, steps) code word, however long it is."""
    (word,), work = _prepare(word[None], config)
    _acs_steps(word, 0, word.shape[1], work)
    return Trellis(work.differences.reshape(-1, _STATES), _INPUTS)
