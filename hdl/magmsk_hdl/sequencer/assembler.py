"""Instructions with symbolic registers and labels, and their final numbers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, get_type_hints

from magmsk_hdl.sequencer.instructions import INSTRUCTION, Bits, Image, Op, Words

_LITERALS = range(-(1 << INSTRUCTION["b"].width - 1), 1 << INSTRUCTION["b"].width - 1)


@dataclass(eq=False)
class Label:
    frame: "Frame"
    offset: int = 0


@dataclass(eq=False)
class Frame:
    """A function's code and registers. Those of functions that are never active at once overlap."""

    code: list[tuple[Op, Any, Any, Any]] = field(default_factory=list)
    names: dict[object, int] = field(default_factory=dict)
    callees: list["Frame"] = field(default_factory=list)

    def register(self, name: object) -> "Register":
        return Register(self, self.names.setdefault(name, len(self.names)))

    @property
    def base(self) -> int:
        return max((callee.base + len(callee.names) for callee in self.callees), default=0)

    @property
    def depth(self) -> int:
        return max((callee.depth + 1 for callee in self.callees), default=0)


@dataclass(frozen=True)
class Register:
    frame: Frame
    index: int


Operand = Register | int


class Assembler:
    """Places what the annotations of `program` declare: variables, lists and ports."""

    def __init__(self, program: type) -> None:
        self.shared = Frame()
        self.frames: list[Frame] = []
        self.variables: set[str] = set()
        self.lists: dict[str, tuple[type, int]] = {}
        self.ports: dict[Op, list[str]] = {Op.READ: [], Op.WRITE: []}
        self._sizes: dict[type, int] = defaultdict(int)
        self._tables: dict[tuple[int, ...], int] = {}
        hints = get_type_hints(program, include_extras=True)
        self.declared = set(hints)
        for name, hint in hints.items():
            (mark,) = getattr(hint, "__metadata__", [None])
            if isinstance(mark, Words | Bits):
                self.lists[name] = type(mark), self._sizes[type(mark)]
                self._sizes[type(mark)] += mark.size
            elif mark is None:
                self.variables.add(name)
            else:
                self.ports[mark].append(name)

    def table(self, values: Sequence[int]) -> int:
        """Where these constants start in the table."""
        return self._tables.setdefault(tuple(map(int, values)), sum(map(len, self._tables)))

    def in_register(self, operand: Operand) -> Register:
        return operand if isinstance(operand, Register) else self.shared.register(operand)

    def as_b(self, operand: Operand) -> Operand:
        is_literal = isinstance(operand, int) and operand in _LITERALS
        return operand if is_literal else self.in_register(operand)

    def image(self) -> Image:
        """The first frame is the one that starts after a reset."""
        starts, length = {}, 0
        for frame in self.frames:
            starts[frame], length = length, length + len(frame.code)
        bases = {frame: len(self.shared.names) + frame.base for frame in self.frames}

        def number(part: Any) -> int:
            if isinstance(part, Register):
                return bases.get(part.frame, 0) + part.index
            return starts[part.frame] + part.offset if isinstance(part, Label) else part

        instructions = [
            {
                "op": int(op),
                "target": number(target) % (1 << INSTRUCTION["target"].width),
                "a": number(a),
                "b": number(b) % len(_LITERALS),
                "is_literal": int(isinstance(b, int)),
            }
            for frame in self.frames
            for op, target, a, b in frame.code
        ]
        main = self.frames[0]
        registers = [name if isinstance(name, int) else 0 for name in self.shared.names]
        registers += [0] * (main.base + len(main.names))
        words, bits = self._sizes[Words], self._sizes[Bits]
        too_long = max(length, words, bits) > 1 << INSTRUCTION["target"].width
        if too_long or len(registers) > 1 << INSTRUCTION["a"].width:
            raise ValueError("the program outgrows the fields of an instruction")
        table = [value for values in self._tables for value in values]
        inputs, outputs = self.ports[Op.READ], self.ports[Op.WRITE]
        return Image(instructions, registers, table, words, bits, inputs, outputs, main.depth)
