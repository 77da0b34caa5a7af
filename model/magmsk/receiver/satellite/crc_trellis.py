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
from magmsk.receiver.satellite.method import PAYLOAD_BYTES

_STATES = 1 << 18
#: The flag's first six bits look like data, and have gone through the CRC when it is recognised.
_FLAG_BITS = 1 + MAX_ONES
_LAST_CRC = reduce(crc_step, FLAG[:_FLAG_BITS], CRC_RESIDUE)
_SHORT, _LONG = (8 * (size + CRC_BYTES) + _FLAG_BITS for size in sorted(PAYLOAD_BYTES))
#: With the most stuffing that a slot has room for, and more.
STEPS = _LONG + 20
_TURN, _PHASES = 1 << 16, 512
_COSINES = np.cos(math.tau * (np.arange(_PHASES) + 0.5) / _PHASES).astype(np.float32)
#: Paths that cost more than the beam over the best one with no CRC are dropped. The beam widens
#: until it holds an end, which few messages need. Clean symbols cost 0.
_BEAMS, _WELL_INSIDE = tuple(np.cumsum(np.geomspace(0.6, 6, 30)) + 0.6), 0.3
#: Over all steps and beams. It bounds the time; about one hopeless message in 100 reaches it.
MOST_SURVIVORS = 10_000_000
#: The limit and the beam that keep every state, as the paper does.
UNPRUNED = STEPS * _STATES, (math.inf,)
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


@inlined
def _branch(branches: _Branches, step: int, phase: int, bit: int, new: int) -> tuple[float, int]:
    """The least cost within the window around this phase, and the phase a symbol later."""
    changes = bit ^ new
    expected = phase + changes * (-branches.lean if bit else branches.lean)
    error = (branches.angles[step] - expected + _TURN // 2 & _TURN - 1) - _TURN // 2
    taken = min(max(error, -branches.window), branches.window)
    cosine = _COSINES[abs(error - taken) // (_TURN // _PHASES)]
    cost = branches.squares[step, changes] - branches.products[step, changes] * cosine
    return cost, phase + taken + (-branches.turn if new else branches.turn) & _TURN - 1


@kernel
def _free_costs(branches: _Branches, phase: int, first_bit: int) -> Array:
    """The best cost after each step, if any bits were allowed."""
    best, costs, phases = np.empty(len(branches.angles)), np.full(4, np.inf), np.full(4, phase)
    costs[2 * first_bit] = 0
    for step in range(len(best)):
        old_costs, old_phases, costs[:] = costs.copy(), phases.copy(), np.inf
        for state in range(4):
            for new in range(2):
                cost, moved = _branch(branches, step, old_phases[state], state >> 1, new)
                following = 2 * new + (state & 1 ^ new)
                if old_costs[state] + cost < costs[following]:
                    costs[following], phases[following] = old_costs[state] + cost, moved
        best[step] = costs.min()
    return best


@kernel
def _search(
    branches: _Branches, free: Array, beam: float, most: int, work: Array, slots: Array, out: Array
) -> tuple[float, int, int]:
    """From the survivor in `work[0, 0]`: the best end's gap and bits, and what is left of `most`."""
    alive, best_gap, best_count = 1, np.inf, 0
    for step in range(len(free)):
        old, new, born, limit = work[step & 1], work[~step & 1], 0, free[step] + beam
        for index in range(alive):
            parent = old[index]
            bit = parent.state >> 1 & 1
            for data in range(2):
                following = bit ^ data ^ 1
                cost, phase = _branch(branches, step, parent.phase, bit, following)
                cost += parent.cost
                crc, is_data = parent.state >> 2, parent.ones < MAX_ONES
                if cost > limit or (is_data and parent.count == _LONG):
                    continue
                if data and not is_data:
                    is_end = crc == _LAST_CRC and parent.count in (_SHORT, _LONG)
                    if is_end and cost - free[step] < best_gap:
                        best_gap, best_count = cost - free[step], parent.count
                        out[:] = parent.bits
                    continue
                crc = crc_step(crc, data) if is_data else crc
                state = crc << 2 | following << 1 | parent.state & 1 ^ following
                # A slot is in use only if it points to a new survivor that points back.
                slot = slots[state]
                if slot >= born or new[slot].state != state:
                    slot, slots[state], born = born, born, born + 1
                elif new[slot].cost <= cost:
                    continue
                child = new[slot]
                for word in range(3):
                    child.bits[word] = parent.bits[word]
                child.bits[parent.count >> 6] |= np.uint64(data) << np.uint64(parent.count & 63)
                child.cost, child.state, child.phase = cost, state, phase
                child.count, child.ones = parent.count + is_data, (parent.ones + 1) * data
        alive, most = born, most - born
        if most < 0:
            break
    return best_gap, best_count, most


@cache
def _memory() -> tuple[Array, Array]:
    return np.zeros((2, _STATES), _SURVIVOR), np.zeros(_STATES, np.int32)


def _angle(radians: Array | float) -> Array:
    return np.rint(np.multiply(radians, _TURN / math.tau)).astype(np.int64)


def best_valid_path(
    outputs: Array,
    start: Start,
    index: float,
    window: float,
    most: int = MOST_SURVIVORS,
    beams: tuple[float, ...] = _BEAMS,
) -> Path | None:
    """`outputs` are the matched filter's from the flag's last symbol on, at a level of 1.

    A survivor's phase may move by `window` radians a symbol. The search gives up once it has
    made `most` survivors.
    """
    responses = np.array([filter_response(index, 1), filter_response(index, -1)])
    sizes, expected = np.abs(outputs)[:, None], np.abs(responses)
    branches = _Branches(
        _angle(np.angle(outputs)),
        (sizes**2 + expected**2).astype(np.float32),
        (2 * sizes * expected).astype(np.float32),
        *(int(_angle(each)) for each in (np.angle(responses[1]), np.pi * index, window)),
    )
    phase, (work, slots) = int(_angle(start.phase)) % _TURN, _memory()
    free, found, bits = _free_costs(branches, phase, start.phase_bit), None, np.zeros(3, "<u8")
    for beam in beams:
        work[0, 0] = 0, 0, CRC_PRESET << 2 | start.phase_bit << 1, phase, 0, 0
        gap, count, most = _search(branches, free, beam, most, work, slots, bits)
        if count:
            found = Path(bits.tobytes()[: count // 8 - CRC_BYTES], gap)
        if most < 0 or gap <= beam - _WELL_INSIDE:
            break
    return found
