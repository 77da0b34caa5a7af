"""Instructions with symbolic registers and labels, and their assembly into an `Image`."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, get_type_hints

from magmsk_hdl.sequencer.instructions import (
    INSTRUCTION,
    Bits,
    DebugInfo,
    Image,
    Line,
    Op,
    Part,
    SharedWords,
    Words,
)

_LITERALS = range(-(1 << INSTRUCTION["b"].width - 1), 1 << INSTRUCTION["b"].width - 1)
_ADDRESSES, _REGISTERS = (1 << INSTRUCTION[name].width for name in ("target", "a"))


class Register(NamedTuple):
    frame: "Frame"
    name: str | int  #: a register that holds a constant is named by its value


Operand = Register | int


@dataclass(eq=False)
class Label:
    #: The local variables that are assigned at every jump to here; None before the first jump.
    assigned: frozenset[Register] | None = None


class Instruction(NamedTuple):
    op: Op
    target: "Operand | Label | Frame"
    a: Operand
    b: Operand
    debug: DebugInfo


@dataclass(eq=False)
class Frame:
    """A function's code and registers. Functions that are never active at once share registers."""

    #: A method's object. Frames are found by its `id`, which must not pass to another object.
    owner: object = None
    code: list[Instruction | Label] = field(default_factory=list)
    names: dict[str | int, int] = field(default_factory=dict)
    callees: set["Frame"] = field(default_factory=set)
    #: The registers that a call may change.
    writes: set[Register] = field(default_factory=set)
    may_return_none: bool = False

    def register(self, name: str | int) -> Register:
        self.names.setdefault(name, len(self.names))
        return Register(self, name)


def _port_name(declared: str) -> str:
    return declared.rpartition(".")[2]


class Assembler:
    """Places what the annotations of `program` and its parts declare: variables, lists, ports."""

    def __init__(self, program: object, line: Line) -> None:
        """`line` is the one to blame for what is wrong with the program as a whole."""
        self.line = line
        self.shared = Frame()
        #: By function and owner, each after the functions that it calls.
        self.frames: dict[object, Frame] = {}
        self.variables: set[str] = set()
        #: Each list's kind and size, and its first address.
        self.lists: dict[str, tuple[Words | Bits, int]] = {}
        self.ports: dict[Op, list[str]] = {Op.READ: [], Op.WRITE: []}
        self._sizes: dict[type, int] = defaultdict(int)
        self._tables: dict[tuple[int, ...], int] = {}
        #: What precedes the names that each part declares, by the part's `id`.
        self.prefixes: dict[int, str] = {}
        self.declared: set[str] = set()
        self._shared_lists: dict[int, tuple[Words | Bits, int]] = {}
        self._declare_part(program, "")

    def _declare_part(self, part: object, prefix: str) -> None:
        if id(part) in self.prefixes:
            return
        self.prefixes[id(part)] = prefix
        try:
            hints = get_type_hints(type(part), include_extras=True)
        except NameError as error:
            raise self.line.refusal(f"in a declaration, {error}") from None
        for own_name, hint in hints.items():
            self.declared.add(name := prefix + own_name)
            if isinstance(hint, type) and issubclass(hint, Part | SharedWords):
                self._declare_held(name, hint, vars(part).get(own_name))
            elif hasattr(type(part), own_name) or hasattr(part, own_name):
                # A constant expression could read it, and would never see it change.
                raise self.line.refusal(f"`{name}` has an initial value; assign it in `main`")
            else:
                self._declare(name, hint)

    def _declare_held(self, name: str, hint: type, held: object) -> None:
        if not isinstance(held, hint):
            raise self.line.refusal(f"`{name}` must be set to a {hint.__name__} in `__init__`")
        if not isinstance(held, SharedWords):
            self._declare_part(held, f"{name}.")
        elif any(held) or not held:
            raise self.line.refusal(f"`{name}` must start as one or more zeros")
        elif id(held) in self._shared_lists:
            self.lists[name] = self._shared_lists[id(held)]
        else:
            self.lists[name] = self._shared_lists[id(held)] = self._place(Words(len(held)))

    def _declare(self, name: str, hint: object) -> None:
        match getattr(hint, "__metadata__", ()):
            case [Words() | Bits() as kind] if type(kind.size) is int and kind.size > 0:
                self.lists[name] = self._place(kind)
            case [Op.READ | Op.WRITE as op]:
                if _port_name(name) in map(_port_name, chain(*self.ports.values())):
                    raise self.line.refusal(f"two ports are named `{_port_name(name)}`")
                self.ports[op].append(name)
            case _ if hint in (int, bool):
                self.variables.add(name)
            case _:
                raise self.line.refusal(f"`{name}` is declared as no int, list, port or part")

    def _place(self, kind: Words | Bits) -> tuple[Words | Bits, int]:
        self._sizes[type(kind)] += kind.size
        return kind, self._sizes[type(kind)] - kind.size

    def table(self, values: tuple[int, ...]) -> int:
        """Where these constants start in the table."""
        return self._tables.setdefault(values, sum(map(len, self._tables)))

    def in_register(self, operand: Operand) -> Register:
        return operand if isinstance(operand, Register) else self.shared.register(operand)

    def as_b(self, operand: Operand) -> Operand:
        is_literal = isinstance(operand, int) and operand in _LITERALS
        return operand if is_literal else self.in_register(operand)

    def image(self) -> Image:
        # A frame's registers lie above those of all the frames that it calls.
        bases, depths = {self.shared: 0}, dict[Frame, int]()
        for frame in self.frames.values():
            bases[frame] = max(bases[c] + len(c.names) for c in (self.shared, *frame.callees))
            depths[frame] = max((depths[callee] + 1 for callee in frame.callees), default=0)
        *_, main = self.frames.values()
        registers = [name if isinstance(name, int) else 0 for name in self.shared.names]
        registers += [0] * (bases[main] + len(main.names) - len(registers))

        code: list[Instruction] = []
        addresses: dict[Frame | Label, int] = {}
        for frame in reversed(self.frames.values()):  # so that `main` is at address 0
            addresses[frame] = len(code)
            for item in frame.code:
                if isinstance(item, Label):
                    addresses[item] = len(code)
                else:
                    code.append(item)

        def number(part: Operand | Label | Frame) -> int:
            if isinstance(part, Register):
                return bases[part.frame] + part.frame.names[part.name]
            return part if isinstance(part, int) else addresses[part]

        def assembly(op: Op, *parts: Operand | Label | Frame) -> str:
            names = (part.name if isinstance(part, Register) else number(part) for part in parts)
            return f"{op.name.lower():<12}{', '.join(map(str, names))}"

        instructions = [
            {
                "op": int(op),
                "target": number(target) % _ADDRESSES,
                "a": number(a),
                "b": number(b) % len(_LITERALS),
                "is_literal": int(isinstance(b, int)),
            }
            for op, target, a, b, _ in code
        ]
        debug = [each.debug._replace(assembly=assembly(*each[:4])) for each in code]
        table = [value for values in self._tables for value in values]
        words, bits = self._sizes[Words], self._sizes[Bits]
        inputs, outputs = (list(map(_port_name, self.ports[op])) for op in (Op.READ, Op.WRITE))
        for what, count, most in (
            ("instructions", len(code), _ADDRESSES),
            ("table entries", len(table), _ADDRESSES),
            ("words", words, _ADDRESSES),
            ("bits", bits, _ADDRESSES),
            ("registers", len(registers), _REGISTERS),
            ("ports", len(inputs) + len(outputs), _REGISTERS),
        ):
            if count > most:
                raise self.line.refusal(f"the program outgrows {most} {what}: it has {count}")
        return Image(
            instructions, debug, registers, table, words, bits, inputs, outputs, depths[main]
        )
