"""The 256-state Viterbi decoder. One kernel serves floating point and bit-true integers."""

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.branch_costs import set_branch_costs
from magmsk.fec.rsc import CONV_RSC
from magmsk.lanes import (
    LANES,
    aligned,
    integer_type,
    less_mask,
    load,
    minimum,
    store,
    to_lanes,
)

#: A full survivor memory is traced back, and its oldest 1 / RELEASE_SHARE is released.
RELEASE_SHARE = 4
_MEMORY, _STATES, _LABELS = CONV_RSC.memory, CONV_RSC.states, CONV_RSC.labels


def largest_cost_gap(config: Config) -> int:
    """No two costs that are compared differ by more: any state is 8 steps from any other."""
    return (_MEMORY + 1) * 2 * -config.llr.low


@inlined
def _forward(word: Array, steps: range, paths: Array, costs: Array, decisions: Array) -> None:
    for step in steps:
        old, new = step & 1, ~step & 1
        set_branch_costs(costs, load(word, (0, step)), load(word, (1, step)), load(paths, (old, 0)))
        for state in range(_STATES // 2):
            # Both polynomials use both ends of the register, so a butterfly has only two labels.
            label = _LABELS[2 * state]
            straight, crossed = load(costs, label), load(costs, label ^ 3)
            low = load(paths, (old, state))
            high = load(paths, (old, state + _STATES // 2))
            for target, from_low, from_high in (
                (2 * state, low + straight, high + crossed),
                (2 * state + 1, low + crossed, high + straight),
            ):
                # Until the register has filled, only the low states can be reached from state 0.
                if step < _MEMORY:
                    from_high = from_low
                store(paths, (new, target), minimum(from_low, from_high))
                decisions[step, target] = less_mask(from_high, from_low)


@inlined
def _best_states(paths: Array) -> Array:
    """Each lane's state of least cost; the lowest one in a tie."""
    states = np.zeros(LANES, np.int64)
    for state in range(1, _STATES):
        for lane in range(LANES):
            if paths[state, lane] < paths[states[lane], lane]:
                states[lane] = state
    return states


@inlined
def _trace_back(decisions: Array, start: int, end: int, states: Array, bits: Array) -> None:
    """Follow the survivors from `states` at `end`, and write the bits of steps from `start` on."""
    for step in range(end - 1, start - 1, -1):
        for lane in range(len(bits)):
            branch = states[lane] | ((decisions[step, states[lane]] >> lane) & 1) << _MEMORY
            bits[lane, step] = _LABELS[branch] >> 1
            states[lane] = branch >> 1


@kernel
def _decode(words: Array, window: int, paths: Array, costs: Array, bits: Array) -> None:
    steps = words.shape[2]
    decisions = np.empty((steps, _STATES), np.uint32)
    for group in range(len(words)):
        paths[0] = 0
        start, end = 0, 0
        while end < steps:
            new_steps = range(end, min(start + window, steps))
            _forward(words[group], new_steps, paths, costs, decisions)
            end = new_steps.stop
            # With parity as weak as ours, survivors merge far too slowly to start from any state.
            states = _best_states(paths[end & 1]) if end < steps else np.zeros(LANES, np.int64)
            # Each traceback overwrites all but the released steps of the one before.
            _trace_back(decisions, start, end, states, bits[group * LANES :][:LANES])
            start += window // RELEASE_SHARE


def viterbi_decode(word: Array, config: Config | None = None) -> Array:
    """The input bits, without the tail, for a (batch, 2, steps) code word of LLRs.

    With a `config`, the LLRs are raw values and the survivor memory is finite, as in the RTL.
    Without one, this is maximum-likelihood decoding in floating point. Ties go to the low state.
    """
    steps = word.shape[-1]
    if word.shape[1:-1] != (2,) or steps <= _MEMORY:
        raise InputError(f"expected LLRs shaped (batch, 2, more than 8), not {word.shape}")
    dtype = integer_type(2 * largest_cost_gap(config)) if config else np.float32
    bits = np.empty((len(word), steps), np.uint8)
    window = config.survivor_steps if config else steps
    _decode(to_lanes(word, dtype), window, aligned((2, _STATES), dtype), aligned((4,), dtype), bits)
    return bits[:, :-_MEMORY]
