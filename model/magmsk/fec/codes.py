"""The codes, and the shapes of their code words.

A code word is (batch, streams, steps). Stream 0 is systematic; the tail follows the block.
"""

from enum import StrEnum
from functools import cached_property

from magmsk.errors import unknown
from magmsk.fec.qpp import turbo_size
from magmsk.fec.rsc import CONV_RSC

TURBO_TAIL = 4


class Code(StrEnum):
    NONE = "none"
    CONV = "conv"
    TURBO = "turbo"

    @classmethod
    def _missing_(cls, value: object) -> "Code":
        raise unknown("code", value, [code.value for code in cls])

    @cached_property
    def number(self) -> int:
        """The value on the RTL's `code` field."""
        return list(Code).index(self)


def filler_bits(code: Code, block_length: int) -> int:
    """How many known zeros go in front of the block."""
    return turbo_size(block_length) - block_length if code == Code.TURBO else 0


def code_word_shape(code: Code, block_length: int) -> tuple[int, int]:
    if code == Code.TURBO:
        return 3, turbo_size(block_length) + TURBO_TAIL
    return (2, block_length + CONV_RSC.memory) if code == Code.CONV else (1, block_length)
