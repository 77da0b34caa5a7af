"""Viterbi decoding on the extended trellis of Prévost et al.: 2^16 CRC states times 4 of GMSK.

Each survivor tracks its own phase: per-survivor processing (Raheli, Polydoros and Tzou, IEEE Trans.
Commun., 1995). After five ones, a 0 is stuffing and leaves the CRC alone; a 1 is the end flag,
which ends the path if its CRC is right. Unlike the paper's, this is a beam search.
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
#: Trellis steps: the longest frame, and more stuffed bits than a slot has room for.
STEPS = _LONG + 20
_TURN, _PHASES = 1 << 16, 512
_COSINES = np.cos(math.tau * (np.arange(_PHASES) + 0.5) / _PHASES).astype(np.float32)
#: Every state, as in the paper.
UNPRUNED = (_STATES,)
#: Beam widths, in survivors. The next one is tried until a path ends, and no pruned survivor had a
#: path metric within `_BEAM` of that path's.
WIDTHS = (8, 64, 512, 4096, *UNPRUNED)
_BEAM = 1.0
_BINS, _BINS_A_UNIT = 2048, 32
_BRANCH_BITS, _METRIC_LSB, _MAX_METRIC, _EMPTY = _STATES.bit_length(), 2.0**-20, 1e6, 1 << 62
_SURVIVOR = np.dtype(
    [
        ("bits", np.uint64, 3),
        ("metric", np.float32),
        ("state", np.int32),  # CRC, phase bit, and whether an odd number of those were 1
        ("phase", np.uint16),
        ("count", np.uint8),
        ("ones", np.uint8),
    ],
    align=True,
)


class Start(NamedTuple):
    """The modulator's state at the end of the start flag."""

    phase: float
    phase_bit: int


class Path(NamedTuple):
    payload: bytes
    metric_difference: float  #: from the best path that ignores the CRC


class _Branches(NamedTuple):
    """The terms of the branch metric |y - s|², by step and by whether the phase bit changes."""

    angles: Array
    squares: Array
    products: Array
    offset: int  #: the output's phase offset where the phase bit changes
    turn: int  #: the phase step of one symbol
    window: int  #: the most that a survivor may correct its phase in one symbol


_Step = tuple[int, tuple[tuple[float, float], tuple[float, float]], int, int, int]


@inlined
def _at(branches: _Branches, step: int) -> _Step:
    """One step's terms as scalars, which the compiler keeps in registers."""
    angles, squares, products, offset, turn, window = branches
    parts = (squares[step, 0], squares[step, 1]), (products[step, 0], products[step, 1])
    return angles[step], parts, offset, turn, window


@inlined
def _branch(step: _Step, phase: int, bit: int, new: int) -> tuple[float, int]:
    """The branch metric after the best phase correction allowed, and the survivor's next phase."""
    angle, (squares, products), offset, turn, window = step
    changes = bit ^ new
    expected = phase + changes * (1 - 2 * bit) * offset
    error = (angle - expected + _TURN // 2 & _TURN - 1) - _TURN // 2
    correction = min(max(error, -window), window)
    cosine = _COSINES[np.uint64(abs(error - correction)) // np.uint64(_TURN // _PHASES)]
    metric = (squares[0] - products[0] * cosine, squares[1] - products[1] * cosine)
    return metric[0] + changes * (metric[1] - metric[0]), phase + correction + (
        1 - 2 * new
    ) * turn & _TURN - 1


@kernel
def _unconstrained_metrics(branches: _Branches, phase: int, first_bit: int) -> Array:
    """The best path metric after each step, on the 4-state trellis that ignores the CRC."""
    best, metrics, phases = np.empty(len(branches.angles)), np.full(4, np.inf), np.full(4, phase)
    metrics[2 * first_bit] = 0
    for step in range(len(best)):
        old_metrics, old_phases, metrics[:] = metrics.copy(), phases.copy(), np.inf
        for state in range(4):
            for new in range(2):
                metric, moved = _branch(_at(branches, step), old_phases[state], state >> 1, new)
                following = 2 * new + (state & 1 ^ new)
                if old_metrics[state] + metric < metrics[following]:
                    metrics[following], phases[following] = old_metrics[state] + metric, moved
        best[step] = metrics.min()
    return best


@inlined
def _pruning_threshold(survivors: Array, least: float, width: int) -> float:
    """The path metric below which about `width` survivors lie, from a histogram."""
    if len(survivors) <= width:
        return np.inf
    counts, kept = np.zeros(_BINS, np.int32), 0
    for survivor in survivors:
        counts[min(max(int((survivor.metric - least) * _BINS_A_UNIT), 0), _BINS - 1)] += 1
    for index in range(_BINS):
        kept += counts[index]
        if kept >= width:
            break
    return least + (index + 1) / _BINS_A_UNIT


class _Memory(NamedTuple):
    survivors: Array  #: before and after a step
    winners: Array  #: by state: the best path metric so far, with its branch in the low bits
    reached: Array  #: the states that some branch has reached
    phases: Array  #: by branch


@cache
def _memory() -> _Memory:
    return _Memory(
        np.zeros((2, _STATES), _SURVIVOR),
        np.full(_STATES, _EMPTY),
        np.zeros(_STATES + 1, np.int32),
        np.zeros(2 * _STATES, np.uint16),
    )


@inlined
def _select(memory: _Memory, old: Array, new: Array) -> None:
    """The select of add-compare-select (ACS): each state reached extends its best branch."""
    _, winners, reached, phases = memory
    if len(new) > _STATES // 16:
        # With many survivors, visiting them in the order of their states avoids cache misses.
        count = 0
        for state in range(_STATES):
            reached[count] = state
            count += winners[state] != _EMPTY
    for index in range(len(new)):
        state = reached[index]
        winner, winners[state] = winners[state], _EMPTY
        branch = winner & 2 * _STATES - 1
        parent, child, data = old[branch >> 1], new[index], branch & 1
        for word in range(3):
            child.bits[word] = parent.bits[word]
        child.bits[parent.count >> 6] |= np.uint64(data) << np.uint64(parent.count & 63)
        child.metric, child.state = (winner >> _BRANCH_BITS) * _METRIC_LSB, state
        child.phase, child.count = phases[branch], parent.count + (parent.ones < MAX_ONES)
        child.ones = (parent.ones + 1) * data


@kernel
def _search(
    branches: _Branches, floor: Array, width: int, beam: float, memory: _Memory, out: Array
) -> tuple[float, int, bool]:
    """Search from the first survivor in `memory`, and put the best valid path's bits in `out`.

    Returns its metric difference, its length, and whether all within `beam` of `floor` was kept.
    """
    survivors, winners, reached, phases = memory
    alive, least, best_count, is_exact = 1, np.inf, 0, True
    for step in range(len(floor)):
        old, added, now = survivors[step & 1, :alive], 0, _at(branches, step)
        limit = _pruning_threshold(old, floor[step - 1], width)
        is_exact &= limit >= floor[step - 1] + beam
        # Once most states are alive, it is quicker to keep them all.
        limit = min(limit, floor[step - 1] + beam) if 1 < alive < _STATES // 4 else limit
        for index in range(alive):
            parent = old[index]
            is_data, bit, crc = parent.ones < MAX_ONES, parent.state >> 1 & 1, parent.state >> 2
            # The second test keeps to the width when many metrics are equal, as in silence.
            if parent.metric >= limit or added > 3 * width or (is_data and parent.count == _LONG):
                continue
            for data in range(2):
                following, branch = bit ^ data ^ 1, 2 * index + data
                metric, phases[branch] = _branch(now, parent.phase, bit, following)
                metric = min(metric + parent.metric, _MAX_METRIC)
                if data and not is_data:
                    is_end = crc == _LAST_CRC and parent.count in (_SHORT, _LONG)
                    if is_end and metric - floor[step] < least:
                        least, best_count = metric - floor[step], parent.count
                        out[:] = parent.bits
                    continue
                register = crc_step(crc, data) if is_data else crc
                state = register << 2 | following << 1 | parent.state & 1 ^ following
                # ACS by a min, without a branch that the CPU would mispredict.
                held, reached[added] = winners[state], state
                winners[state] = min(held, int(metric / _METRIC_LSB) << _BRANCH_BITS | branch)
                added += held == _EMPTY
        _select(memory, old, survivors[~step & 1, :added])
        alive = added
    return least, best_count, is_exact


def _angle(radians: Array | float) -> Array:
    return np.rint(np.multiply(radians, _TURN / math.tau)).astype(np.int64)


def best_valid_path(
    outputs: Array, start: Start, index: float, window: float, widths: tuple[int, ...] = WIDTHS
) -> Path | None:
    """`outputs` are the matched filter's from the flag's last symbol on, at a level of 1.

    A survivor's phase may move by `window` radians a symbol.
    """
    responses = np.array([filter_response(index, 1), filter_response(index, -1)])
    magnitudes, expected = np.abs(outputs)[:, None], np.abs(responses)
    branches = _Branches(
        _angle(np.angle(outputs)),
        (magnitudes**2 + expected**2).astype(np.float32),
        (2 * magnitudes * expected).astype(np.float32),
        *(int(_angle(each)) for each in (np.angle(responses[1]), np.pi * index, window)),
    )
    phase, memory = int(_angle(start.phase)) % _TURN, _memory()
    floor, bits = _unconstrained_metrics(branches, phase, start.phase_bit), np.zeros(3, "<u8")
    best = Path(b"", math.inf)
    for width in widths:
        memory.survivors[0, 0] = 0, 0, CRC_PRESET << 2 | start.phase_bit << 1, phase, 0, 0
        beam = best.metric_difference + _BEAM
        difference, count, is_exact = _search(branches, floor, width, beam, memory, bits)
        if difference < best.metric_difference:
            best = Path(bits.tobytes()[: count // 8 - CRC_BYTES], difference)
        if is_exact:
            break
    return best if best.payload else None
