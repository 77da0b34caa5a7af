"""Frame synchronisation: where the start flag lies, by correlating the rail values.

The finder locks to the training sequence, which repeats: four symbols early, the preamble differs
from itself in only two signs. And many ships train with 1010, which makes the shift odd.
"""

from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array, kernel
from magmsk.blind.preamble import PREAMBLE_SYMBOLS, SHIFTS, TRAINING_SYMBOLS, preamble_phase_bits

#: This many symbols before the code block are compared.
COMPARED = 28


def _signs(shift: int) -> Array:
    return np.cumprod(1 - 2 * preamble_phase_bits(shift))[RAMP_SYMBOLS:]


TRAINING_SIGNS = _signs(0)[:TRAINING_SYMBOLS]
PREAMBLE_SIGNS = np.array([_signs(shift)[-COMPARED:] for shift in SHIFTS])


class Preamble(NamedTuple):
    start: int  #: the code block's first symbol
    signs: tuple[int, int]  #: of the flag's last symbol on each rail, which the block refers to
    level: int
    is_clear: bool  #: whether nearly all signs agree, as they seldom do after a false alarm


@kernel
def locate_preamble(rails: Array) -> Preamble:
    best, best_sum = 0, -(1 << 30)
    for index, shift in enumerate(SHIFTS):
        compared = rails[PREAMBLE_SYMBOLS + shift - COMPARED :][:COMPARED]
        total = (PREAMBLE_SIGNS[index] * compared).sum()
        if total > best_sum:
            best, best_sum = index, total
    start = PREAMBLE_SYMBOLS + SHIFTS[best]
    is_clear = 8 * best_sum > 7 * np.abs(rails[start - COMPARED : start]).sum()
    signs = PREAMBLE_SIGNS[best, -2], PREAMBLE_SIGNS[best, -1]
    return Preamble(start, signs, max(best_sum, 0) // COMPARED, is_clear)
