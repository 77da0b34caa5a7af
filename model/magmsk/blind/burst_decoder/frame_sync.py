"""Frame synchronisation: where the start flag lies, by correlating the rail values.

The finder locks to the training sequence, which repeats: four symbols early, the preamble differs
from itself in only two signs. And many ships train with 1010, which makes the shift odd. Products
of neighbouring values are compared, since the estimator may have slipped by half a turn.
"""

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array, kernel
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS
from magmsk.blind.burst_decoder.stages import Preamble
from magmsk.blind.preamble import PREAMBLE_SYMBOLS, SHIFTS, TRAINING_SYMBOLS, preamble_phase_bits

#: A preamble is clear if its correlation is more than this many quarters of the most possible.
CLEAR_QUARTERS = 3


def _signs(shift: int) -> Array:
    return np.cumprod(1 - 2 * preamble_phase_bits(shift))[RAMP_SYMBOLS:]


TRAINING_SIGNS = _signs(0)[:TRAINING_SYMBOLS]
#: Before the code block, for each of `SHIFTS`.
PREAMBLE_SIGNS = np.array([_signs(shift)[-KNOWN_SYMBOLS:] for shift in SHIFTS])


@kernel
def _best_shift(rails: Array) -> tuple[int, bool]:
    best, highest, is_clear = 0, -(1 << 30), False
    for index, shift in enumerate(SHIFTS):
        compared, signs = rails[PREAMBLE_SYMBOLS + shift - KNOWN_SYMBOLS :], PREAMBLE_SIGNS[index]
        total = most = 0
        for n in range(1, KNOWN_SYMBOLS):
            product = compared[n] * compared[n - 1]
            total, most = total + product * signs[n] * signs[n - 1], most + abs(product)
        if total > highest:
            best, highest, is_clear = index, total, 4 * total > CLEAR_QUARTERS * most
    return best, is_clear


def locate_preamble(rails: Array) -> Preamble:
    best, is_clear = _best_shift(rails)
    return Preamble(PREAMBLE_SYMBOLS + SHIFTS[best], PREAMBLE_SIGNS[best], is_clear)
