"""Storing a code block."""

from amaranth import Module, Value

from magmsk.ais.frame import MAX_BLOCK_BITS, MIN_BLOCK_BITS
from magmsk_hdl.lib.burst_buffer import BurstBuffer
from magmsk_hdl.lib.streams import StallingBlock


def is_block_length(length: Value) -> Value:
    return (length[:3] == 0) & (length >= MIN_BLOCK_BITS) & (length <= MAX_BLOCK_BITS)


def block_buffer(m: Module, block: StallingBlock) -> BurstBuffer:
    """A buffer that drops any burst whose length is not that of a code block."""
    return BurstBuffer(m, block, MAX_BLOCK_BITS, is_block_length)
