"""The compiler's middle layer: values, conditions and calls, in Python's order of evaluation."""

import ast
from collections.abc import Sequence
from typing import Any

from magmsk_hdl.sequencer import division
from magmsk_hdl.sequencer.assembler import Frame, Label, Operand, Register
from magmsk_hdl.sequencer.emitter import Computed, Emitter
from magmsk_hdl.sequencer.instructions import VALUE_BITS, VALUES, DebugInfo, Op, Words, wrap
from magmsk_hdl.sequencer.source import Source

#: The low 32 bits of these operators' results need only the low 32 bits of their operands.
_MODULAR = {
    ast.Add: Op.ADD,
    ast.Sub: Op.SUBTRACT,
    ast.Mult: Op.MULTIPLY,
    ast.BitAnd: Op.AND,
    ast.BitOr: Op.OR,
    ast.BitXor: Op.XOR,
}


class Expressions(Emitter):
    #: The functions that are being compiled or inlined, outermost first.
    active: list[object]
    #: The registers of the function's local variables.
    locals: set[Register]

    def callee(self, source: Source) -> Frame:
        """The compiled function."""
        raise NotImplementedError

    @property
    def result(self) -> Register:
        return self.assembler.shared.register("$result")

    def register_of(self, node: ast.expr) -> Register | None:
        if isinstance(node, Computed) and isinstance(node.operand, Register):
            return node.operand
        if isinstance(node, ast.Name) and isinstance(local := self.scope.get(node.id), Register):
            return local
        name = self.attribute(node)
        is_variable = name in self.assembler.variables
        return self.assembler.shared.register(f"self.{name}") if is_variable else None

    def value(
        self, node: ast.expr, into: Register | None = None, may_wrap: bool = False
    ) -> Operand:
        """Whatever must be computed goes to `into`, and only by the last instruction.

        `may_wrap` says that only the low 32 bits of the value matter.
        """
        if self.assigned is None:
            return 0
        with self.at(node):
            if self.is_constant(node):
                return self.integer(self.constant(node), may_wrap)
            if register := self.register_of(node):
                if register in self.locals and register not in self.assigned:
                    raise self.line.refusal(f"`{register.name}` may be read before it is assigned")
                return register
            return self.compute(node, into, may_wrap)

    def values(self, first: ast.expr, second: ast.expr, *may_wrap: bool) -> list[Operand]:
        """Two operands, from left to right."""
        wraps_first, wraps_second = may_wrap or (False, False)
        return self.preserving(
            [self.value(first, None, wraps_first)],
            lambda a: [a, self.value(second, None, wraps_second)],
        )

    def compute(self, node: ast.expr, into: Register | None, may_wrap: bool) -> Operand:
        inputs = self.assembler.ports[Op.READ]
        match node:
            case Computed():
                return node.operand
            case ast.Attribute() if (name := str(self.attribute(node))) in inputs:
                return self.operate(Op.READ, into, inputs.index(name))
            case ast.Attribute() if self.attribute(node):
                raise self.line.refusal(f"`{ast.unparse(node)}` is no variable, input or constant")
            case ast.Subscript(table, index) if self.is_constant(table):
                entries = self.constant(table)
                if not isinstance(entries, Sequence):
                    raise self.line.refusal(f"`{ast.unparse(table)}` is not a list or a tuple")
                base = self.assembler.table(tuple(map(self.integer, entries)))
                return self.load(Op.LOAD_TABLE, into, base, len(entries), index)
            case ast.Subscript(owner, index) if self.attribute(owner) in self.assembler.lists:
                kind, base = self.assembler.lists[str(self.attribute(owner))]
                op = Op.LOAD_WORD if isinstance(kind, Words) else Op.LOAD_BIT
                return self.load(op, into, base, kind.size, index)
            case ast.BinOp(left, operator, right) if type(operator) in _MODULAR:
                op = _MODULAR[type(operator)]
                is_masked = op == Op.AND and (self.is_mask(left) or self.is_mask(right))
                a, b = self.values(left, right, may_wrap or is_masked, may_wrap or is_masked)
                return self.operate(op, into, a, b, may_wrap=may_wrap)
            case ast.BinOp(left, ast.LShift() | ast.RShift() as operator, right):
                op = Op.SHIFT_LEFT if isinstance(operator, ast.LShift) else Op.SHIFT_RIGHT
                a, b = self.values(left, right, may_wrap and op == Op.SHIFT_LEFT, False)
                if isinstance(b, int) and op == Op.SHIFT_RIGHT:
                    b = min(b, VALUE_BITS - 1)
                if isinstance(b, int) and b not in range(VALUE_BITS):
                    raise self.line.refusal(f"the shift count {b} is not from 0 to 31")
                return self.operate(op, into, a, b, may_wrap=may_wrap)
            case ast.BinOp(left, ast.FloorDiv() | ast.Mod() as operator, right):
                a, b = self.values(left, right)
                return self.divide(a, b, into, is_remainder=isinstance(operator, ast.Mod))
            case ast.UnaryOp(ast.UAdd(), inner):
                return self.value(inner, into, may_wrap)
            case ast.UnaryOp(ast.USub(), inner):
                return self.value(ast.BinOp(ast.Constant(0), ast.Sub(), inner), into, may_wrap)
            case ast.UnaryOp(ast.Invert(), inner):
                return self.value(ast.BinOp(inner, ast.BitXor(), ast.Constant(-1)), into, may_wrap)
            case ast.Compare(left, [ast.Lt() | ast.Gt() as relation], [right]):
                a, b = self.values(left, right)
                a, b = (a, b) if isinstance(relation, ast.Lt) else (b, a)
                return self.operate(Op.LESS, into, a, b)
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return self.value(ast.IfExp(node, ast.Constant(1), ast.Constant(0)), into)
            case ast.IfExp(test, then, otherwise):
                chosen, second, end = into or self.temporary(), Label(), Label()
                self.jump(second, test, when=False)
                self.move(chosen, self.value(then, chosen, may_wrap))
                self.skip(second, end)
                self.move(chosen, self.value(otherwise, chosen, may_wrap))
                self.place(end)
                return chosen
            case ast.BoolOp(operator, [*firsts, final]):
                # Not in `into`, which a later operand may read.
                chosen, end = self.temporary(), Label()
                for part in firsts:
                    value = self.value(part, chosen)
                    self.move(chosen, value)
                    test = ast.Constant(value) if isinstance(value, int) else Computed(chosen)
                    self.jump(end, test, when=isinstance(operator, ast.Or))
                self.move(chosen, self.value(final, chosen))
                self.place(end)
                return chosen
            case ast.Call():
                return self.call(node, into, needs_value=True)
        raise self.line.refusal(f"the sequencer cannot compute `{ast.unparse(node)}`")

    def skip(self, second: Label, end: Label) -> None:
        """End the first of two alternatives, and begin the second."""
        if second.assigned is not None:
            self.go_to(end)
        elif self.assigned is not None:  # no jump leads to the second, so it will have no code
            end.assigned, self.assigned = self.assigned, None
        self.place(second)

    def is_mask(self, node: ast.expr) -> bool:
        """Whether `&` with it clears all bits from bit 31 up."""
        mask = self.constant(node) if self.is_constant(node) else None
        return isinstance(mask, int) and 0 <= mask < VALUES.stop

    def divide(self, a: Operand, b: Operand, into: Register | None, is_remainder: bool) -> Operand:
        if b == 0:
            raise self.line.refusal("division by zero")
        if isinstance(b, int) and b > 0 and b.bit_count() == 1:
            if is_remainder:
                return self.operate(Op.AND, into, a, b - 1)
            return self.operate(Op.SHIFT_RIGHT, into, a, b.bit_length() - 1)
        callee = self.callee(Source(division.remainder if is_remainder else division.divide))
        self.move(callee.register("dividend"), a)
        self.move(callee.register("divisor"), b)
        # A call ignores its operands. These are for the monitor.
        self.emit(Op.CALL, callee, a, b, DebugInfo(self.line, is_remainder, is_division=True))
        return self.move(into or self.temporary(), self.result)

    def index(self, node: ast.expr, size: int) -> tuple[Operand, int]:
        """The varying and the constant part of an index."""
        offset = 0
        while not self.is_constant(node):
            match node:
                case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right) if self.is_constant(
                    right
                ):
                    more = self.integer(self.constant(right))
                    node, offset = left, offset + (more if isinstance(sign, ast.Add) else -more)
                case _:
                    return self.value(node), self.integer(offset)
        offset = self.integer(self.constant(node))
        if not -size <= offset < size:
            raise self.line.refusal(f"the index {offset} is outside a list of {size}")
        return 0, offset % size

    def bounds(self, offset: int, size: int) -> DebugInfo:
        return DebugInfo(self.line, indices=range(-offset, size - offset))

    def load(self, op: Op, into: Register | None, base: int, size: int, index: ast.expr) -> Operand:
        at, offset = self.index(index, size)
        into = into or self.temporary()
        self.emit(op, into, at, wrap(base + offset), self.bounds(offset, size))
        return into

    def jump(self, label: Label, test: ast.expr, *, when: bool) -> None:
        """Go to `label` if the truth of `test` is `when`."""
        if self.assigned is None:
            return
        with self.at(test):
            match test:
                case _ if self.is_constant(test):
                    if self.constant(test, bool) == when:
                        self.go_to(label)
                case ast.UnaryOp(ast.Not(), inner):
                    self.jump(label, inner, when=not when)
                case ast.BoolOp(operator, [*firsts, final]):
                    decisive, past = isinstance(operator, ast.Or), Label()
                    for part in firsts:
                        self.jump(label if decisive == when else past, part, when=decisive)
                    self.jump(label, final, when=when)
                    self.place(past)
                case ast.Compare(left, [relation], [right]):
                    self.compare(label, relation, left, right, when)
                case ast.Compare(left, [relation, *relations], [middle, *rights]):
                    past = Label()
                    b = self.compare(past if when else label, relation, left, middle, False)
                    self.jump(label, ast.Compare(Computed(b), relations, rights), when=when)
                    self.place(past)
                case _:
                    self.emit(Op.IF_UNEQUAL if when else Op.IF_EQUAL, label, self.value(test))

    def compare(
        self, label: Label, relation: ast.cmpop, left: ast.expr, right: ast.expr, when: bool
    ) -> Operand:
        """`jump` on one comparison. Returns the value of `right`."""
        if isinstance(relation, ast.Is | ast.IsNot | ast.In | ast.NotIn):
            raise self.line.refusal("`is` and `in` take only constants")
        a, b = _, right_value = self.values(left, right)
        if isinstance(relation, ast.Eq | ast.NotEq):
            is_equal = isinstance(relation, ast.Eq) == when
            self.emit(Op.IF_EQUAL if is_equal else Op.IF_UNEQUAL, label, a, b)
            return right_value
        is_less = isinstance(relation, ast.Lt | ast.Gt) == when
        if isinstance(relation, ast.Gt | ast.LtE):
            a, b = b, a
        if isinstance(a, int) and a + 1 in VALUES:
            # Only `b` can be a literal, and a < b is the opposite of b < a + 1.
            above = a + 1
            a, b, is_less = b, above, not is_less
        self.emit(Op.IF_LESS if is_less else Op.IF_NOT_LESS, label, a, b)
        return right_value

    def arguments(self, nodes: list[ast.expr]) -> list[Any]:
        """From left to right. A constant stays as it is, since an inlined function can use any."""
        if not nodes:
            return []
        first = self.constant(nodes[0]) if self.is_constant(nodes[0]) else self.value(nodes[0])
        return self.preserving([first], lambda kept: [kept, *self.arguments(nodes[1:])])

    def operand(self, argument: object) -> Operand:
        return argument if isinstance(argument, Register) else self.integer(argument)

    def call(self, node: ast.Call, into: Register | None, *, needs_value: bool) -> Operand:
        name = self.attribute(node.func)
        if name in self.assembler.declared or not (name or self.is_constant(node.func)):
            raise self.line.refusal(f"`{ast.unparse(node.func)}` is not a constant function")
        function = self.constant(node.func)
        match node.args if not node.keywords else None:
            case [only] if function is wrap or function is int:
                return self.value(only, into, may_wrap=function is wrap)
            case [only] if function is bool:
                return self.value(ast.IfExp(only, ast.Constant(1), ast.Constant(0)), into)
            case [only] if function is abs:
                return self.operate(Op.ABS, into, self.value(only))
            case [only] if function is len and self.attribute(only) in self.assembler.lists:
                return self.assembler.lists[str(self.attribute(only))][0].size
            case [owner, name_node] if function is getattr and self.is_constant(name_node):
                attribute = ast.Attribute(owner, self.constant(name_node, str), ast.Load())
                return self.value(attribute, into)
            case [_, _, *_] if function is min or function is max:
                op = Op.MIN if function is min else Op.MAX
                best, *others, final = map(self.operand, self.arguments(node.args))
                for other in others:
                    best = self.operate(op, None, best, other)
                return self.operate(op, into, best, final)
        source, bound = self.bind(function, node)
        match source.body:
            case [ast.Return(ast.expr() as expression)] if needs_value:
                return self.preserving(
                    list(bound.values()),
                    lambda *kept: self.inline(
                        source, dict(zip(bound, kept, strict=True)), expression, into
                    ),
                )
        given = dict(list(bound.items())[len(source.owner) :])
        source.constants = {
            name: each
            for name, each in given.items()
            if isinstance(each, tuple) and all(isinstance(item, int) for item in each)
        }
        callee = self.callee(source)
        for parameter, argument in given.items():
            if parameter not in source.constants:
                self.move(callee.register(parameter), self.operand(argument))
        self.emit(Op.CALL, callee)
        if needs_value and callee.may_return_none:
            raise self.line.refusal(f"`{ast.unparse(node.func)}` may return without a value")
        return self.move(into or self.temporary(), self.result) if needs_value else 0

    def bind(self, function: object, node: ast.Call) -> tuple[Source, dict[str, object]]:
        """The function that is called, and the value of each of its parameters."""
        try:
            source = Source(function)
        except ValueError as error:
            raise self.line.refusal(f"cannot call `{ast.unparse(node)}`: {error}") from None
        if source.key in self.active:
            raise self.line.refusal(f"`{ast.unparse(node.func)}` is recursive")
        given = self.arguments([*node.args, *(keyword.value for keyword in node.keywords)])
        named = dict(zip((str(k.arg) for k in node.keywords), given[len(node.args) :], strict=True))
        try:
            bound = source.signature.bind(*source.owner, *given[: len(node.args)], **named)
        except TypeError as error:
            raise self.line.refusal(f"cannot call `{ast.unparse(node)}`: {error}") from None
        bound.apply_defaults()
        return source, bound.arguments

    def inline(
        self, source: Source, bound: dict[str, object], expression: ast.expr, into: Register | None
    ) -> Operand:
        """Compile a function that only returns an expression in place of the call."""
        outer = self.source, self.scope
        self.source, self.scope = source, bound
        self.active.append(source.key)
        value = self.value(expression, into)
        self.active.pop()
        self.source, self.scope = outer
        return value
