"""Prévost's Viterbi decoder, whose 2^18 states are the CRC register and four of the modulator.

Each survivor carries its own phase, its run of ones and its bits. After five ones, a 0 is stuffing
and leaves the CRC alone; a 1 is the end flag, which ends the path if its CRC is right.
"""

import math
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import CRC_BYTES, CRC_PRESET, CRC_RESIDUE, FLAG, MAX_ONES, crc_step
from magmsk.arrays import Array, inlined, kernel
from magmsk.modem.pulses import filter_response
from magmsk.satellite.method import PAYLOAD_BYTES

_STATES = 1 << 18
#: The flag's first six bits look like data, and have gone through the CRC when it is recognised.
_FLAG_BITS = 1 + MAX_ONES
_LAST_CRC = reduce(crc_step, FLAG[:_FLAG_BITS], CRC_RESIDUE)
_SHORT, _LONG = (8 * (size + CRC_BYTES) + _FLAG_BITS for size in sorted(PAYLOAD_BYTES))
#: With the most stuffing that a slot has room for, and more.
STEPS = _LONG + 20
_TURN, _PHASES = 1 << 16, 512
_COSINES = np.cos(math.tau * (np.arange(_PHASES) + 0.5) / _PHASES).astype(np.float32)
#: Every state, as in the paper.
UNPRUNED = (_STATES,)
#: How many of the cheapest survivors go on at each step. The next is tried until a path ends
#: and nothing was dropped that came within the margin of its cost.
WIDTHS = (8, 64, 512, 4096, *UNPRUNED)
_MARGIN = 1.0
_BINS, _BINS_A_COST = 2048, 32
_BRANCH_BITS, _COST_STEP, _MOST_COST, _NO_OFFER = _STATES.bit_length(), 2.0**-20, 1e6, 1 << 62
_SURVIVOR = np.dtype(
    [
        ("bits", np.uint64, 3),
        ("cost", np.float32),
        ("state", np.int32),  # CRC, phase bit, and whether an odd number of those were 1
        ("phase", np.uint16),
        ("count", np.uint8),
        ("ones", np.uint8),
    ],
    align=True,
)


class Start(NamedTuple):
    """At the end of the start flag."""

    phase: float
    phase_bit: int


class Path(NamedTuple):
    payload: bytes
    gap: float  #: its cost over the best path with no CRC


class _Branches(NamedTuple):
    """By step, and by whether the phase bit stays or changes: the parts of a squared distance."""

    angles: Array
    squares: Array
    products: Array
    lean: int  #: of the output, where the phase peaks
    turn: int
    window: int


_Step = tuple[int, tuple[tuple[float, float], tuple[float, float]], int, int, int]


@inlined
def _at(branches: _Branches, step: int) -> _Step:
    """As plain numbers, which stay in registers."""
    angles, squares, products, lean, turn, window = branches
    parts = (squares[step, 0], squares[step, 1]), (products[step, 0], products[step, 1])
    return angles[step], parts, lean, turn, window


@inlined
def _branch(step: _Step, phase: int, bit: int, new: int) -> tuple[float, int]:
    """The least cost within the window around this phase, and the phase a symbol later."""
    angle, (squares, products), lean, turn, window = step
    changes = bit ^ new
    expected = phase + changes * (1 - 2 * bit) * lean
    error = (angle - expected + _TURN // 2 & _TURN - 1) - _TURN // 2
    taken = min(max(error, -window), window)
    cosine = _COSINES[np.uint64(abs(error - taken)) // np.uint64(_TURN // _PHASES)]
    cost = (squares[0] - products[0] * cosine, squares[1] - products[1] * cosine)
    return cost[0] + changes * (cost[1] - cost[0]), phase + taken + (1 - 2 * new) * turn & _TURN - 1


@kernel
def _free_costs(branches: _Branches, phase: int, first_bit: int) -> Array:
    """The best cost after each step, if any bits were allowed."""
    best, costs, phases = np.empty(len(branches.angles)), np.full(4, np.inf), np.full(4, phase)
    costs[2 * first_bit] = 0
    for step in range(len(best)):
        old_costs, old_phases, costs[:] = costs.copy(), phases.copy(), np.inf
        for state in range(4):
            for new in range(2):
                cost, moved = _branch(_at(branches, step), old_phases[state], state >> 1, new)
                following = 2 * new + (state & 1 ^ new)
                if old_costs[state] + cost < costs[following]:
                    costs[following], phases[following] = old_costs[state] + cost, moved
        best[step] = costs.min()
    return best


@inlined
def _cost_limit(survivors: Array, least: float, width: int) -> float:
    """About `width` of the survivors cost less than this."""
    if len(survivors) <= width:
        return np.inf
    counts, kept = np.zeros(_BINS, np.int32), 0
    for survivor in survivors:
        counts[min(max(int((survivor.cost - least) * _BINS_A_COST), 0), _BINS - 1)] += 1
    for index in range(_BINS):
        kept += counts[index]
        if kept >= width:
            break
    return least + (index + 1) / _BINS_A_COST


class _Memory(NamedTuple):
    survivors: Array  #: before and after a step
    offers: Array  #: by state: the least cost that reaches it, above the number of that branch
    reached: Array  #: the states that have an offer
    phases: Array  #: by branch


@cache
def _memory() -> _Memory:
    return _Memory(
        np.zeros((2, _STATES), _SURVIVOR),
        np.full(_STATES, _NO_OFFER),
        np.zeros(_STATES + 1, np.int32),
        np.zeros(2 * _STATES, np.uint16),
    )


@inlined
def _select(memory: _Memory, old: Array, new: Array) -> None:
    """Each state that was reached takes its best offer."""
    _, offers, reached, phases = memory
    if len(new) > _STATES // 16:
        # In the order of their states, many survivors go through the cache and not around it.
        count = 0
        for state in range(_STATES):
            reached[count] = state
            count += offers[state] != _NO_OFFER
    for index in range(len(new)):
        state = reached[index]
        offer, offers[state] = offers[state], _NO_OFFER
        branch = offer & 2 * _STATES - 1
        parent, child, data = old[branch >> 1], new[index], branch & 1
        for word in range(3):
            child.bits[word] = parent.bits[word]
        child.bits[parent.count >> 6] |= np.uint64(data) << np.uint64(parent.count & 63)
        child.cost, child.state = (offer >> _BRANCH_BITS) * _COST_STEP, state
        child.phase, child.count = phases[branch], parent.count + (parent.ones < MAX_ONES)
        child.ones = (parent.ones + 1) * data


@kernel
def _search(
    branches: _Branches, free: Array, width: int, beam: float, memory: _Memory, out: Array
) -> tuple[float, int, bool]:
    """From the first survivor in `memory`: the best end's gap, and the count of its bits.

    The last result is whether the width dropped nothing that lay within `beam` of `free`.
    """
    survivors, offers, reached, phases = memory
    alive, best_gap, best_count, is_whole = 1, np.inf, 0, True
    for step in range(len(free)):
        old, born, now = survivors[step & 1, :alive], 0, _at(branches, step)
        limit = _cost_limit(old, free[step - 1], width)
        is_whole &= limit >= free[step - 1] + beam
        # Once most states are alive, it is quicker to keep them all.
        limit = min(limit, free[step - 1] + beam) if 1 < alive < _STATES // 4 else limit
        for index in range(alive):
            parent = old[index]
            is_data, bit, crc = parent.ones < MAX_ONES, parent.state >> 1 & 1, parent.state >> 2
            # The second test holds the width where many costs are equal, as in silence.
            if parent.cost >= limit or born > 3 * width or (is_data and parent.count == _LONG):
                continue
            for data in range(2):
                following, branch = bit ^ data ^ 1, 2 * index + data
                cost, phases[branch] = _branch(now, parent.phase, bit, following)
                cost = min(cost + parent.cost, _MOST_COST)
                if data and not is_data:
                    is_end = crc == _LAST_CRC and parent.count in (_SHORT, _LONG)
                    if is_end and cost - free[step] < best_gap:
                        best_gap, best_count = cost - free[step], parent.count
                        out[:] = parent.bits
                    continue
                register = crc_step(crc, data) if is_data else crc
                state = register << 2 | following << 1 | parent.state & 1 ^ following
                # No jump depends on which offer wins, since a processor could not predict it.
                held, reached[born] = offers[state], state
                offers[state] = min(held, int(cost / _COST_STEP) << _BRANCH_BITS | branch)
                born += held == _NO_OFFER
        _select(memory, old, survivors[~step & 1, :born])
        alive = born
    return best_gap, best_count, is_whole


def _angle(radians: Array | float) -> Array:
    return np.rint(np.multiply(radians, _TURN / math.tau)).astype(np.int64)


def best_valid_path(
    outputs: Array, start: Start, index: float, window: float, widths: tuple[int, ...] = WIDTHS
) -> Path | None:
    """`outputs` are the matched filter's from the flag's last symbol on, at a level of 1.

    A survivor's phase may move by `window` radians a symbol.
    """
    responses = np.array([filter_response(index, 1), filter_response(index, -1)])
    sizes, expected = np.abs(outputs)[:, None], np.abs(responses)
    branches = _Branches(
        _angle(np.angle(outputs)),
        (sizes**2 + expected**2).astype(np.float32),
        (2 * sizes * expected).astype(np.float32),
        *(int(_angle(each)) for each in (np.angle(responses[1]), np.pi * index, window)),
    )
    phase, memory = int(_angle(start.phase)) % _TURN, _memory()
    free, bits = _free_costs(branches, phase, start.phase_bit), np.zeros(3, "<u8")
    best = Path(b"", math.inf)
    for width in widths:
        memory.survivors[0, 0] = 0, 0, CRC_PRESET << 2 | start.phase_bit << 1, phase, 0, 0
        gap, count, is_whole = _search(branches, free, width, best.gap + _MARGIN, memory, bits)
        if gap < best.gap:
            best = Path(bits.tobytes()[: count // 8 - CRC_BYTES], gap)
        if is_whole:
            break
    return best if best.payload else None
