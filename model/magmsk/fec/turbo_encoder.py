"""`turbo_encoder`: the LTE turbo code of 3GPP TS 36.212, section 5.1.3.2."""

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.fec.codes import TURBO_TAIL, Code, filler_bits
from magmsk.fec.puncturing import puncture
from magmsk.fec.qpp import qpp
from magmsk.fec.rsc import TURBO_RSC, shifted_through

_LABELS, _MEMORY = TURBO_RSC.labels, TURBO_RSC.memory


@kernel
def _streams(bits: Array, interleaver: Array) -> Array:
    size, interleaved = bits.shape[1], np.empty_like(bits)
    for row in range(len(bits)):
        for step in range(size):
            interleaved[row, step] = bits[row, interleaver[step]]
    first = shifted_through(bits, _LABELS, _MEMORY)
    second = shifted_through(interleaved, _LABELS, _MEMORY)
    streams = np.empty((len(bits), 3, size + TURBO_TAIL), np.uint8)
    for row in range(len(bits)):
        for step in range(size):
            streams[row, 0, step], streams[row, 1, step] = first[row, 0, step], first[row, 1, step]
            streams[row, 2, step] = second[row, 1, step]
        # The standard deals the 12 tail bits out to the three streams in the order they are made.
        for n in range(3 * TURBO_TAIL):
            coded = first if n < 2 * _MEMORY else second
            streams[row, n % 3, size + n // 3] = coded[row, n % 2, size + n // 2 % _MEMORY]
    return streams


def turbo_code_word(bits: Array) -> Array:
    """The LTE streams d0, d1 and d2 for (batch, K) bits: 3GPP TS 36.212 section 5.1.3.2."""
    return _streams(np.ascontiguousarray(bits, np.uint8), qpp(bits.shape[1]))


def turbo_encode(blocks: Array) -> Array:
    """The amplitude bits for (batch, M) code blocks, which filler bits bring to an LTE size."""
    length = blocks.shape[1]
    fillers = np.zeros((len(blocks), filler_bits(Code.TURBO, length)), blocks.dtype)
    filled = np.concatenate([fillers, blocks], axis=1)
    return puncture(turbo_code_word(filled), Code.TURBO, length)
