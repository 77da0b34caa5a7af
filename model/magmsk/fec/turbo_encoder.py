"""`turbo_encoder`: the LTE turbo code of 3GPP TS 36.212, section 5.1.3.2."""

import numpy as np

from magmsk.arrays import Array
from magmsk.fec.codes import TURBO_TAIL, Code, filler_bits
from magmsk.fec.puncturing import puncture
from magmsk.fec.qpp import qpp
from magmsk.fec.rsc import TURBO_RSC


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


def turbo_encode(blocks: Array) -> Array:
    """The amplitude bits for (batch, M) code blocks, which filler bits bring to an LTE size."""
    length = blocks.shape[1]
    fillers = np.zeros((len(blocks), filler_bits(Code.TURBO, length)), blocks.dtype)
    filled = np.concatenate([fillers, blocks], axis=1)
    return puncture(turbo_code_word(filled), Code.TURBO, length)
