"""The codes: which bits of a code word ride on the amplitude, and how a receiver puts them back.

A code word is (batch, streams, steps). Stream 0 is systematic; the tail follows the block.
"""

from enum import StrEnum
from functools import cache

import numpy as np

from magmsk.ais.frame import check_block_length
from magmsk.arrays import Array
from magmsk.errors import unknown
from magmsk.fec.qpp import qpp, turbo_size
from magmsk.fec.rsc import CONV_RSC, TURBO_RSC

COLUMNS = 32  # 3GPP TS 36.212 section 5.1.4.1.1
TURBO_TAIL = 4


class Code(StrEnum):
    NONE = "none"
    CONV = "conv"
    TURBO = "turbo"

    @classmethod
    def _missing_(cls, value: object) -> "Code":
        raise unknown("code", value, [code.value for code in cls])

    @property
    def number(self) -> int:
        """The value on the RTL's `code` field."""
        return list(Code).index(self)


def turbo_code_word(bits: Array) -> Array:
    """The LTE streams d0, d1 and d2 for (batch, K) bits: 3GPP TS 36.212 section 5.1.3.2."""
    size = bits.shape[1]
    first, second = TURBO_RSC.encode(bits), TURBO_RSC.encode(bits[:, qpp(size)])
    streams = np.empty((len(bits), 3, size + TURBO_TAIL), np.uint8)
    streams[:, :2, :size] = first[:, :, :size]
    streams[:, 2, :size] = second[:, 1, :size]
    # The standard deals the 12 tail bits out to the three streams in the order they are made.
    tail = np.concatenate([first[:, :, size:], second[:, :, size:]], axis=2).swapaxes(1, 2)
    streams[:, :, size:] = tail.reshape(len(bits), TURBO_TAIL, 3).swapaxes(1, 2)
    return streams


def sub_block_order(length: int, shift: int = 0) -> Array:
    """The sub-block interleaver's reading order. Negative entries are the padding's nulls."""
    rows = -(-length // COLUMNS)
    columns = np.array([int(f"{column:05b}"[::-1], 2) for column in range(COLUMNS)])
    padded = (columns[:, None] + COLUMNS * np.arange(rows) + shift) % (rows * COLUMNS)
    return padded.ravel() - (rows * COLUMNS - length)


def filler_bits(code: Code, block_length: int) -> int:
    """How many known zeros go in front of the block."""
    return turbo_size(block_length) - block_length if code == Code.TURBO else 0


def code_word_shape(code: Code, block_length: int) -> tuple[int, int]:
    if code == Code.TURBO:
        return 3, turbo_size(block_length) + TURBO_TAIL
    return (2, block_length + CONV_RSC.memory) if code == Code.CONV else (1, block_length)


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


def encode(blocks: Array, code: Code) -> Array:
    """The amplitude bits for (batch, M) code blocks."""
    length = blocks.shape[1]
    check_block_length(length)
    if code == Code.NONE:
        return np.zeros(blocks.shape, np.uint8)
    if code == Code.CONV:
        word = CONV_RSC.encode(blocks)
    else:
        word = turbo_code_word(np.pad(blocks, ((0, 0), (filler_bits(code, length), 0))))
    return word.reshape(len(blocks), -1).take(amplitude_positions(code, length), axis=1)


def depuncture(sign: Array, level: Array, code: Code, certain: float) -> Array:
    """The code word's LLRs: 0 for bits not sent, and `certain` for those known to be zero."""
    batch, length = sign.shape
    check_block_length(length)
    word = np.zeros((batch, *code_word_shape(code, length)), sign.dtype)
    fillers = filler_bits(code, length)
    word[:, 0, fillers : fillers + length] = sign
    word[:, :2, :fillers] = certain
    if code != Code.NONE:
        word.reshape(batch, -1)[:, amplitude_positions(code, length)] = level
    return word
