"""Where the start flag really lies, from the rail values.

The finder locks to the training sequence, which repeats: four symbols early, the head differs from
itself in only two signs. And many ships train with 1010, which moves the flag by an odd number.
"""

from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array, kernel
from magmsk.receiver.burst_finder import HEAD_SYMBOLS, TRAINING_SYMBOLS, head_phase_bits

#: How many symbols after the finder's place the flag may lie. A tie goes to the earlier entry.
SHIFTS = (0, 1, 4, 5, 2, 3, -1, 6, 7, 8, -2)
EARLIEST, LATEST = HEAD_SYMBOLS + min(SHIFTS), HEAD_SYMBOLS + max(SHIFTS)
#: This many symbols before the code block are compared.
COMPARED = 28


def _signs(shift: int) -> Array:
    return np.cumprod(1 - 2 * head_phase_bits(shift))[RAMP_SYMBOLS:]


TRAINING_SIGNS = _signs(0)[:TRAINING_SYMBOLS]
HEAD_SIGNS = np.array([_signs(shift)[-COMPARED:] for shift in SHIFTS])


class Head(NamedTuple):
    start: int  #: the code block's first symbol
    signs: tuple[int, int]  #: of the flag's last symbol on each rail, which the block refers to
    level: int
    is_clear: bool  #: data that fools the finder seldom is


@kernel
def find_head(rails: Array) -> Head:
    best, best_sum = 0, -(1 << 30)
    for index, shift in enumerate(SHIFTS):
        total = (HEAD_SIGNS[index] * rails[HEAD_SYMBOLS + shift - COMPARED :][:COMPARED]).sum()
        if total > best_sum:
            best, best_sum = index, total
    start = HEAD_SYMBOLS + SHIFTS[best]
    is_clear = 8 * best_sum > 7 * np.abs(rails[start - COMPARED : start]).sum()
    signs = HEAD_SIGNS[best, -2], HEAD_SIGNS[best, -1]
    return Head(start, signs, max(best_sum, 0) // COMPARED, is_clear)
