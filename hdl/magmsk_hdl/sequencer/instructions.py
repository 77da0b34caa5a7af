"""The sequencer's instructions, and how a program declares its memories and ports."""

from enum import IntEnum, auto
from typing import Annotated, NamedTuple

from amaranth import signed
from amaranth.lib import data

VALUE_BITS, WORD_BITS = 32, 18
VALUE = signed(VALUE_BITS)
VALUES = range(-(1 << VALUE_BITS - 1), 1 << VALUE_BITS - 1)


def wrap(value: int) -> int:
    """The low 32 bits, as a signed number. It marks an intended overflow, and takes no code."""
    return (value - VALUES.start) % (1 << VALUE_BITS) + VALUES.start


class Op(IntEnum):
    """Up to `READ`, each one sets the register `target` from `a` and `b`."""

    ADD = 0
    SUBTRACT = auto()
    AND = auto()
    OR = auto()
    XOR = auto()
    SHIFT_LEFT = auto()
    SHIFT_RIGHT = auto()
    ABS = auto()
    MIN = auto()
    MAX = auto()
    LESS = auto()
    MULTIPLY = auto()
    LOAD_WORD = auto()  # from address a + b
    LOAD_BIT = auto()
    LOAD_TABLE = auto()
    READ = auto()  # from the port whose number is in the field `a`
    WRITE = auto()  # b, to such a port
    STORE_WORD = auto()  # b, at address a + `target`
    STORE_BIT = auto()
    IF_EQUAL = auto()  # go to `target`
    IF_UNEQUAL = auto()
    IF_LESS = auto()
    IF_NOT_LESS = auto()
    CALL = auto()
    RETURN = auto()


#: `a` names a register. So does `b`, unless it `is_literal`.
INSTRUCTION = data.StructLayout({"op": 5, "target": 12, "a": 8, "b": 10, "is_literal": 1})

#: Reading or assigning an attribute of these types moves one value, and waits until it can.
Input = Annotated[int, Op.READ]
Output = Annotated[int, Op.WRITE]


class Words(NamedTuple):
    """Marks a list of signed `WORD_BITS` values."""

    size: int


class Bits(NamedTuple):
    """Marks a list of zeros and ones."""

    size: int


class SharedWords(list[int]):
    """A list of such words that several parts hold, each under its own name."""

    def __init__(self, size: int) -> None:
        super().__init__([0] * size)


class Part:
    """A piece of a program, with its own declarations and methods. Other parts may hold it."""


class Line(NamedTuple):
    """A line of a program's source."""

    file: str  #: from the top of its package
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.number}: {self.text}"

    def refusal(self, cause: str) -> SyntaxError:
        return SyntaxError(f"{self.file}:{self.number}: {cause}")


class DebugInfo(NamedTuple):
    """What the listing and the monitor know about an instruction. None of it is synthesised."""

    line: Line
    may_wrap: bool = False
    indices: range = VALUES  #: the values of `a` that keep a load or a store inside its list
    is_division: bool = False  #: a call that divides `a` by `b`
    assembly: str = ""


class Image(NamedTuple):
    """A compiled program."""

    instructions: list[dict[str, int]]
    debug: list[DebugInfo]
    registers: list[int]  #: at power-up. Those that hold constants are never written
    table: list[int]
    words: int
    bits: int
    inputs: list[str]
    outputs: list[str]
    call_depth: int
