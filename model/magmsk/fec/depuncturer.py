"""`depuncturer`: the demodulator's LLRs, put in their places in the code word."""

import numpy as np

from magmsk.ais.frame import check_block_length
from magmsk.arrays import Array
from magmsk.fec.codes import Code, code_word_shape, filler_bits
from magmsk.fec.puncturing import amplitude_positions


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
