"""From phase bits, as PSP and the slicer give them, to code blocks."""

import numpy as np

from magmsk.ais.frame import MAX_BLOCK_BITS, MAX_ONES, MIN_BLOCK_BITS
from magmsk.arrays import Array, kernel
from magmsk.blind.preamble import EARLIEST, LATEST


@kernel
def flag_positions(phase_bits: Array) -> tuple[int, list[int]]:
    """The symbol after the start flag, and each number of bits after which an end flag follows."""
    ones, start, ends = 0, 0, [0][:0]
    for symbol in range(1, len(phase_bits)):
        ones = (ones + 1) * (phase_bits[symbol] == phase_bits[symbol - 1])
        if ones == MAX_ONES + 1:
            if not start and EARLIEST <= symbol + 2 <= LATEST:
                start = symbol + 2
            elif start and MIN_BLOCK_BITS <= symbol - 6 - start <= MAX_BLOCK_BITS:
                ends.append(symbol - 6 - start)
    return start, ends


@kernel
def as_blocks(phase_bits: Array, start: int, length: int) -> Array:
    """Each row's code block, from its phase bits."""
    blocks = np.zeros((len(phase_bits), length), np.uint8)
    for row in range(len(blocks)):
        for index in range(length):
            changed = phase_bits[row, start + index] ^ phase_bits[row, start + index - 1]
            blocks[row, index] = changed ^ (blocks[row, index - 2] if index >= 2 else 0)
    return blocks
