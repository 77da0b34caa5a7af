"""The compiler's lowest layer: one function's instructions, and what is known between them."""

import ast
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, TypeVar

from magmsk_hdl.sequencer.assembler import Assembler, Frame, Instruction, Label, Operand, Register
from magmsk_hdl.sequencer.instructions import VALUES, DebugInfo, Op, Part, SharedWords, wrap
from magmsk_hdl.sequencer.source import Source

_COMMUTING = (Op.ADD, Op.MULTIPLY, Op.AND, Op.OR, Op.XOR, Op.MIN, Op.MAX)
#: Only these are called at compile time. Any other function might have a side effect.
_PURE = (abs, bool, getattr, int, len, max, min, range, sum, tuple, wrap)
Result = TypeVar("Result")


class Computed(ast.expr):
    """Stands in a syntax tree for a value that must not be evaluated a second time."""

    def __init__(self, operand: Operand) -> None:
        self.operand = operand


class Emitter:
    """Emits no unreachable code, and tracks which local variables are definitely assigned."""

    def __init__(self, assembler: Assembler, source: Source) -> None:
        self.assembler, self.source, self.frame = assembler, source, Frame(source.owner)
        self.line = source.line(source.tree.lineno)
        #: The register or the constant that each local name stands for.
        self.scope: dict[str, object] = {}
        #: None where no path leads.
        self.assigned: frozenset[Register] | None = frozenset()
        self.temporaries = 0

    @contextmanager
    def at(self, node: ast.AST) -> Iterator[None]:
        """Attribute instructions and refusals to this node's line, if it has one."""
        outer = self.line
        if hasattr(node, "lineno"):
            self.line = self.source.line(node.lineno)
        yield
        self.line = outer

    def emit(
        self,
        op: Op,
        target: Operand | Label | Frame = 0,
        a: Operand = 0,
        b: Operand = 0,
        debug: DebugInfo | None = None,
    ) -> None:
        if self.assigned is None:
            return
        if isinstance(target, Label):
            target.assigned = _on_both_paths(target.assigned, self.assigned)
        elif isinstance(target, Frame):
            self.frame.callees.add(target)
            self.frame.writes |= target.writes
        elif isinstance(target, Register):
            self.frame.writes.add(target)
        a = a if op in (Op.READ, Op.WRITE) else self.assembler.in_register(a)
        b = self.assembler.as_b(b)
        self.frame.code.append(Instruction(op, target, a, b, debug or DebugInfo(self.line)))

    def go_to(self, label: Label) -> None:
        self.emit(Op.IF_EQUAL, label)
        self.assigned = None

    def place(self, label: Label) -> None:
        self.frame.code.append(label)
        self.assigned = _on_both_paths(label.assigned, self.assigned)

    def temporary(self) -> Register:
        self.temporaries += 1
        return self.frame.register(f"${self.temporaries}")

    def operate(
        self, op: Op, into: Register | None, a: Operand, b: Operand = 0, *, may_wrap: bool = False
    ) -> Register:
        if op in _COMMUTING and isinstance(a, int):
            a, b = b, a
        into = into or self.temporary()
        self.emit(op, into, a, b, DebugInfo(self.line, may_wrap))
        return into

    def move(self, target: Register, value: Operand) -> Register:
        if target != value:
            self.emit(Op.ADD, target, 0, value)
        return target

    def preserving(self, held: Sequence[Any], emit_rest: Callable[..., Result]) -> Result:
        """`emit_rest(*held)`, with copies of any of those variables that a call in it changes."""
        start = len(self.frame.code)
        result = emit_rest(*held)
        changed: set[Register] = set()
        for item in self.frame.code[start:]:
            if isinstance(item, Instruction) and isinstance(item.target, Frame):
                changed |= item.target.writes
        stale = {each for each in held if isinstance(each, Register) and each in changed}
        if not stale:
            return result
        del self.frame.code[start:]
        copies = [
            self.move(self.temporary(), each)
            if isinstance(each, Register) and each in stale
            else each
            for each in held
        ]
        return emit_rest(*copies)

    def meaning(self, name: str) -> object:
        return self.scope.get(name, self.source.globals.get(name))

    def part(self, node: ast.AST) -> object | None:
        """The program or its part, if this stands for one."""
        meaning = None
        match node:
            case ast.Name(name):
                meaning = self.meaning(name)
            case ast.Attribute(owner, name) if (holder := self.part(owner)) is not None:
                meaning = inspect.getattr_static(holder, name, None)
        return meaning if id(meaning) in self.assembler.prefixes else None

    def attribute(self, node: ast.AST) -> str | None:
        """The full name, if this is an attribute of the program or of a part."""
        match node:
            case ast.Attribute(owner, name) if (holder := self.part(owner)) is not None:
                return self.assembler.prefixes[id(holder)] + name
        return None

    def is_constant(self, node: ast.AST) -> bool:
        """Whether it needs no variable, list or port of the program, and calls only `_PURE`."""
        if self.part(node) is not None:
            return False
        match node:
            case ast.Attribute(owner, name) if (holder := self.part(owner)) is not None:
                value = inspect.getattr_static(holder, name, None)
                is_fixed = not (hasattr(value, "__get__") or isinstance(value, Part | SharedWords))
                return is_fixed and self.attribute(node) not in self.assembler.declared
            case Computed():
                return False
            case ast.Name(name):
                return not isinstance(self.meaning(name), Register | Part | SharedWords)
            case ast.Call(function) if self.is_constant(function):
                if not any(self.constant(function) is pure for pure in _PURE):
                    return False
        return all(map(self.is_constant, ast.iter_child_nodes(node)))

    def constant(self, node: ast.expr, convert: Callable[[Any], Any] | None = None) -> Any:
        """Python evaluates it now. Whatever that or `convert` raises is a refusal."""
        if isinstance(node, ast.Constant) and not convert:
            return node.value
        text, names = ast.unparse(node), self.source.globals | self.scope
        try:
            code = compile(text, "<constant>", "eval")
            first, second = eval(code, names), eval(code, names)
            value = convert(first) if convert else first
        except Exception as error:
            raise self.line.refusal(f"`{text}`: {error}") from error
        if isinstance(first, int) and first != second:
            raise self.line.refusal(f"`{text}` changes each time it is evaluated")
        return value

    def integer(self, value: Any, may_wrap: bool = False) -> int:
        # NumPy's integers and flags have arithmetic of their own.
        if type(value) not in (int, bool) and not isinstance(value, IntEnum):
            raise self.line.refusal(f"a {type(value).__name__} is not a plain integer")
        number = int(value)
        if number not in VALUES and not may_wrap:
            raise self.line.refusal(f"the constant {number:#x} does not fit 32 signed bits")
        return wrap(number)


def _on_both_paths(
    first: frozenset[Register] | None, second: frozenset[Register] | None
) -> frozenset[Register] | None:
    if first is None:
        return second
    return first if second is None else first & second
