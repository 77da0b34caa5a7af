"""Frame synchronisation: where the start flag lies, from the signs of the rail values.

The finder locks to the training sequence, which repeats: four symbols early, the preamble differs
from itself in only two signs. And many ships train with 1010, which makes the shift odd. Each
shift's metric adds up the values that contradict it. The estimator may slip by half a turn, so
there is a metric for each polarity, and a path may change between them at a cost.
"""

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS
from magmsk.blind.burst_decoder.stages import Preamble
from magmsk.blind.preamble import PREAMBLE_SYMBOLS, SHIFTS, TRAINING_SYMBOLS, preamble_phase_bits

#: A slip costs the preamble's level, shifted right by this.
SLIP_SHIFT = 1
#: A preamble is clear if its magnitudes add up to this many times its metric.
CLEAR_RATIO = 32


def _signs(shift: int) -> Array:
    return np.cumprod(1 - 2 * preamble_phase_bits(shift))[RAMP_SYMBOLS:]


TRAINING_SIGNS = _signs(0)[:TRAINING_SYMBOLS]
#: Before the code block, for each of `SHIFTS`.
PREAMBLE_SIGNS = np.array([_signs(shift)[-KNOWN_SYMBOLS:] for shift in SHIFTS])


@inlined
def extended(own: int, other: int, value: int, point: int) -> int:
    """A polarity's metric, one symbol on. A positive `value` agrees with that polarity."""
    return min(own, other + (1 << point - SLIP_SHIFT)) - min(value, 0)


@kernel
def _best_shift(rails: Array, point: int) -> tuple[int, bool]:
    best, least, is_clear = 0, 1 << 30, False
    for index, shift in enumerate(SHIFTS):
        upright = inverted = total = 0
        for n in range(KNOWN_SYMBOLS):
            value = rails[PREAMBLE_SYMBOLS + shift - KNOWN_SYMBOLS + n] * PREAMBLE_SIGNS[index, n]
            before = upright
            upright = extended(upright, inverted, value, point)
            inverted = extended(inverted, before, -value, point)
            total += abs(value)
        if min(upright, inverted) < least:
            best, least = index, min(upright, inverted)
            is_clear = total > CLEAR_RATIO * least
    return best, is_clear


def locate_preamble(rails: Array, point: int) -> Preamble:
    best, is_clear = _best_shift(rails, point)
    return Preamble(PREAMBLE_SYMBOLS + SHIFTS[best], PREAMBLE_SIGNS[best], is_clear)
