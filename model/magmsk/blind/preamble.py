"""The preamble: the training sequence and the start flag."""

import numpy as np

from magmsk.ais.frame import BLOCK_START, FLAG, RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.modem.modulator import modulate
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL

PREAMBLE_SYMBOLS = BLOCK_START - RAMP_SYMBOLS
PREAMBLE_SAMPLES = PREAMBLE_SYMBOLS * PER_SYMBOL
TRAINING_SYMBOLS = PREAMBLE_SYMBOLS - len(FLAG)


def preamble_phase_bits(shift: int = 0) -> Array:
    """From the ramp to the end of a start flag that comes `shift` symbols late, in our polarity."""
    bits = np.append(np.arange(RAMP_SYMBOLS + TRAINING_SYMBOLS + shift) % 2, FLAG)
    return np.bitwise_xor.accumulate(1 - bits)


def preamble_waveform(shift: int = 0) -> Array:
    """`PREAMBLE_SYMBOLS` from the start of the training sequence, at 76.8 kS/s."""
    bits = np.append(preamble_phase_bits(shift), [0, 1])[None]
    samples = modulate(bits, np.zeros_like(bits), 0, ramps=False)[0]
    return samples[RAMP_SYMBOLS * SAMPLES_PER_SYMBOL : BLOCK_START * SAMPLES_PER_SYMBOL]


#: How many symbols after its nominal position the flag may lie. A tie goes to the earlier entry.
SHIFTS = (0, 1, 4, 5, 2, 3, -1, 6, 7, 8, -2)
EARLIEST, LATEST = PREAMBLE_SYMBOLS + min(SHIFTS), PREAMBLE_SYMBOLS + max(SHIFTS)
