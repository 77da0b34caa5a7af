"""`conv_encoder`: the 256-state recursive systematic convolutional code."""

from magmsk.arrays import Array
from magmsk.fec.codes import Code
from magmsk.fec.puncturing import puncture
from magmsk.fec.rsc import CONV_RSC


def conv_encode(blocks: Array) -> Array:
    """The amplitude bits for (batch, M) code blocks."""
    return puncture(CONV_RSC.encode(blocks), Code.CONV, blocks.shape[1])
