"""Which bits of a code word ride on the amplitude: rate matching after 3GPP TS 36.212, 5.1.4.1."""

from functools import cache

import numpy as np

from magmsk.arrays import Array
from magmsk.fec.codes import TURBO_TAIL, Code, code_word_shape, filler_bits

COLUMNS = 32  # 3GPP TS 36.212 section 5.1.4.1.1


def sub_block_order(length: int, shift: int = 0) -> Array:
    """The sub-block interleaver's reading order. Negative entries are the padding's nulls."""
    rows = -(-length // COLUMNS)
    columns = np.array([int(f"{column:05b}"[::-1], 2) for column in range(COLUMNS)])
    padded = (columns[:, None] + COLUMNS * np.arange(rows) + shift) % (rows * COLUMNS)
    return padded.ravel() - (rows * COLUMNS - length)


@cache
def amplitude_positions(code: Code, block_length: int) -> Array:
    """Where each amplitude bit lies in the flattened code word."""
    _, steps = code_word_shape(code, block_length)
    if code == Code.CONV:
        # The tail inputs end stream 0 and the parity is stream 1, so the two lie end to end.
        order = sub_block_order(2 * steps - block_length)
        return block_length + order[order >= 0][:block_length]
    first, second = sub_block_order(steps), sub_block_order(steps, shift=1)
    interlaced = np.stack([steps + first, 2 * steps + second], axis=1)
    is_sent = np.stack([first >= filler_bits(code, block_length), second >= 0], axis=1)
    tail = np.arange(steps - TURBO_TAIL, steps)
    return np.concatenate([tail, interlaced[is_sent]])[:block_length]


def puncture(word: Array, code: Code, block_length: int) -> Array:
    """The bits of (batch, streams, steps) code words that are sent as amplitude bits."""
    return word.reshape(len(word), -1).take(amplitude_positions(code, block_length), axis=1)
