"""From a code block to its amplitude bits, whichever the code."""

import numpy as np

from magmsk.ais.frame import check_block_length
from magmsk.arrays import Array
from magmsk.fec.codes import Code
from magmsk.fec.conv_encoder import conv_encode
from magmsk.fec.turbo_encoder import turbo_encode


def encode(blocks: Array, code: Code) -> Array:
    """The amplitude bits for (batch, M) code blocks."""
    check_block_length(blocks.shape[1])
    if code == Code.NONE:
        return np.zeros(blocks.shape, np.uint8)
    return conv_encode(blocks) if code == Code.CONV else turbo_encode(blocks)
