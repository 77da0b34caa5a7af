"""From a subset of Python to the sequencer's instructions.

A program is an object. Its annotated attributes are variables, lists and ports; any expression
that needs none of those is a constant, and a sequence of constants may be indexed. Values are
32-bit integers, which wrap. Functions take and return integers, and may not recurse. There are
`if`, `while`, `for`, `break`, arithmetic, comparisons, `abs`, `min` and `max`; `//` calls the
program's `divide`. A function that only returns an expression is expanded in place.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

from magmsk_hdl.sequencer.assembler import Assembler, Frame, Label, Operand, Register
from magmsk_hdl.sequencer.instructions import Bits, Image, Op, Words

_OPERATORS = {
    ast.Add: Op.ADD,
    ast.Sub: Op.SUBTRACT,
    ast.Mult: Op.MULTIPLY,
    ast.BitAnd: Op.AND,
    ast.BitOr: Op.OR,
    ast.BitXor: Op.XOR,
    ast.LShift: Op.SHIFT_LEFT,
    ast.RShift: Op.SHIFT_RIGHT,
}
_COMMUTING = (Op.ADD, Op.MULTIPLY, Op.AND, Op.OR, Op.XOR, Op.MIN, Op.MAX)
_LOADS: dict[type, Op] = {Words: Op.LOAD_WORD, Bits: Op.LOAD_BIT}
_STORES: dict[type, Op] = {Words: Op.STORE_WORD, Bits: Op.STORE_BIT}


@cache
def _parse(function: Callable[..., Any]) -> tuple[list[str], list[ast.stmt]]:
    """The parameters, and the body without its docstring."""
    (tree,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(tree, ast.FunctionDef)
    names = [argument.arg for argument in tree.args.args if argument.arg != "self"]
    return names, tree.body[bool(ast.get_docstring(tree)) :]


class _Function:
    """Compiles one function, and on the way those that it calls."""

    def __init__(
        self, function: Any, program: Any, assembler: Assembler, known: dict[Any, Frame]
    ) -> None:
        self.program, self.assembler, self.known = program, assembler, known
        self.frame = known[function] = Frame()
        assembler.frames.append(self.frame)
        parameters, body = _parse(function)
        self.globals = function.__globals__
        self.scope: dict[str, Any] = {name: self.frame.register(name) for name in parameters}
        self.result = assembler.shared.register("returned value")
        self.temporaries = 0
        self.loop_ends: list[Label] = []
        self.block(body)
        if not isinstance(body[-1], ast.Return):
            self.emit(Op.RETURN)

    def emit(self, op: Op, target: Any = 0, a: Operand = 0, b: Operand = 0) -> None:
        first = a if op in (Op.READ, Op.WRITE) else self.assembler.in_register(a)
        self.frame.code.append((op, target, first, self.assembler.as_b(b)))

    def place(self, label: Label) -> None:
        label.offset = len(self.frame.code)

    def temporary(self) -> Register:
        self.temporaries += 1
        return self.frame.register(self.temporaries)

    def is_constant(self, node: ast.AST) -> bool:
        match node:
            case ast.Name(name):
                return not isinstance(self.scope.get(name), Register)
            case ast.Attribute(ast.Name("self"), name):
                return name not in self.assembler.declared
            case ast.Call(ast.Attribute(ast.Name("self")) | ast.Name("getattr")):
                return False
        return all(map(self.is_constant, ast.iter_child_nodes(node)))

    def constant(self, node: ast.expr) -> Any:
        code = compile(ast.fix_missing_locations(ast.Expression(node)), "<microcode>", "eval")
        return eval(code, self.globals, {**self.scope, "self": self.program})

    def block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self.temporaries = 0
            self.statement(statement)

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)):
                copies = [self.temporary() for _ in sources]
                for copy, source in zip(copies, sources, strict=True):
                    self.move(copy, self.value(source, copy))
                for target, copy in zip(targets, copies, strict=True):
                    self.store(target, copy)
            case ast.Assign([first, *others], source):
                value = self.value(source, self.register_of(first))
                for target in (first, *others):
                    self.store(target, value)
            case ast.AugAssign(target, operator, source):
                self.statement(ast.Assign([target], ast.BinOp(target, operator, source)))
            case ast.Expr(ast.Call() as call):
                self.call(call, self.result)
            case ast.Return(source):
                if source:
                    self.move(self.result, self.value(source, self.result))
                self.emit(Op.RETURN)
            case ast.If(test, body, otherwise):
                self.either(
                    test, lambda: self.block(body), otherwise and (lambda: self.block(otherwise))
                )
            case ast.While(test, body, []):
                self.loop(test, body)
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), arguments), body, []):
                self.count(name, arguments, body)
            case ast.For(ast.Name(name), items, body, []):
                for item in self.constant(items):
                    self.scope[name] = item
                    self.block(body)
            case ast.Break():
                self.emit(Op.IF_EQUAL, self.loop_ends[-1])
            case _:
                raise SyntaxError(f"the sequencer cannot do: {ast.unparse(node)}")

    def either(self, test: ast.expr, then: Callable[[], Any], otherwise: Any) -> None:
        if self.is_constant(test):
            if chosen := then if self.constant(test) else otherwise:
                chosen()
            return
        second, end = Label(self.frame), Label(self.frame)
        self.jump(second, test, when=False)
        then()
        if otherwise:
            self.emit(Op.IF_EQUAL, end)
        self.place(second)
        if otherwise:
            otherwise()
        self.place(end)

    def loop(self, test: ast.expr, body: list[ast.stmt]) -> None:
        """The test comes twice, so that a turn takes one jump."""
        top, end = Label(self.frame), Label(self.frame)
        self.jump(end, test, when=False)
        self.place(top)
        self.loop_ends.append(end)
        self.block(body)
        self.jump(top, test, when=True)
        self.place(self.loop_ends.pop())

    def count(self, name: str, arguments: list[ast.expr], body: list[ast.stmt]) -> None:
        start, stop, *rest = arguments if len(arguments) > 1 else [ast.Constant(0), *arguments]
        step = self.constant(rest[0]) if rest else 1
        counter = ast.Name(name, ast.Load())
        if not self.is_constant(stop):
            limit = ast.Name(f"end of {name}", ast.Load())
            self.statement(ast.Assign([limit], stop))
            stop = limit
        self.statement(ast.Assign([counter], start))
        test = ast.Compare(counter, [ast.Lt() if step > 0 else ast.Gt()], [stop])
        self.loop(test, [*body, ast.AugAssign(counter, ast.Add(), ast.Constant(step))])

    def jump(self, label: Label, test: ast.expr, *, when: bool) -> None:
        """Go to `label` if the truth of `test` is `when`."""
        match test:
            case _ if self.is_constant(test):
                if bool(self.constant(test)) == when:
                    self.emit(Op.IF_EQUAL, label)
            case ast.UnaryOp(ast.Not(), inner):
                self.jump(label, inner, when=not when)
            case ast.BoolOp(operator, [*firsts, final]):
                decisive, past = isinstance(operator, ast.Or), Label(self.frame)
                for part in firsts:
                    self.jump(label if decisive == when else past, part, when=decisive)
                self.jump(label, final, when=when)
                self.place(past)
            case ast.Compare(left, [relation], [right]):
                a, b = self.value(left), self.value(right)
                if isinstance(relation, ast.Eq | ast.NotEq):
                    is_equal = isinstance(relation, ast.Eq) == when
                    self.emit(Op.IF_EQUAL if is_equal else Op.IF_UNEQUAL, label, a, b)
                    return
                is_less = isinstance(relation, ast.Lt | ast.Gt) == when
                if isinstance(relation, ast.Gt | ast.LtE):
                    a, b = b, a
                if isinstance(a, int):
                    above = a + 1
                    a, b, is_less = b, above, not is_less
                self.emit(Op.IF_LESS if is_less else Op.IF_NOT_LESS, label, a, b)
            case ast.Compare(left, relations, rights):
                links = zip(relations, pairwise([left, *rights]), strict=True)
                parts: list[ast.expr] = [ast.Compare(a, [each], [b]) for each, (a, b) in links]
                self.jump(label, ast.BoolOp(ast.And(), parts), when=when)
            case _:
                self.emit(Op.IF_UNEQUAL if when else Op.IF_EQUAL, label, self.value(test))

    def register_of(self, node: ast.expr) -> Register | None:
        match node:
            case ast.Name(name):
                return self.scope.get(name) or self.scope.setdefault(
                    name, self.frame.register(name)
                )
            case ast.Attribute(ast.Name("self"), name) if name in self.assembler.variables:
                return self.assembler.shared.register(name)
        return None

    def move(self, target: Register, value: Operand) -> None:
        if target != value:
            self.emit(Op.ADD, target, 0, value)

    def store(self, target: ast.expr, value: Operand) -> None:
        match target:
            case _ if register := self.register_of(target):
                self.move(register, value)
            case ast.Attribute(ast.Name("self"), name):
                self.emit(Op.WRITE, 0, self.assembler.ports[Op.WRITE].index(name), value)
            case ast.Subscript(ast.Attribute(ast.Name("self"), name), index):
                (kind, base), (at, offset) = self.assembler.lists[name], self.address(index)
                self.emit(_STORES[kind], base + offset, at, value)
            case _:
                raise SyntaxError(f"the sequencer cannot assign to {ast.unparse(target)}")

    def address(self, index: ast.expr) -> tuple[Operand, int]:
        """The varying and the constant part of an index."""
        match index:
            case _ if self.is_constant(index):
                return 0, int(self.constant(index))
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right) if self.is_constant(right):
                (at, offset), more = self.address(left), int(self.constant(right))
                return at, offset + more if isinstance(sign, ast.Add) else offset - more
        return self.value(index), 0

    def operate(self, op: Op, into: Register | None, a: Operand, b: Operand = 0) -> Register:
        if op in _COMMUTING and isinstance(a, int):
            a, b = b, a
        into = into or self.temporary()
        self.emit(op, into, a, b)
        return into

    def value(self, node: ast.expr, into: Register | None = None) -> Operand:
        """Whatever must be computed goes to `into`, and only by the last instruction."""
        match node:
            case _ if self.is_constant(node):
                return int(self.constant(node))
            case _ if register := self.register_of(node):
                return register
            case ast.Attribute(ast.Name("self"), name):
                return self.operate(Op.READ, into, self.assembler.ports[Op.READ].index(name))
            case ast.Subscript(table, index) if self.is_constant(table):
                base, (at, offset) = self.assembler.table(self.constant(table)), self.address(index)
                return self.operate(Op.LOAD_TABLE, into, at, base + offset)
            case ast.Subscript(ast.Attribute(ast.Name("self"), name), index):
                (kind, base), (at, offset) = self.assembler.lists[name], self.address(index)
                return self.operate(_LOADS[kind], into, at, base + offset)
            case ast.BinOp(left, ast.FloorDiv(), right):
                a, b = self.value(left), self.value(right)
                if isinstance(b, int) and b.bit_count() == 1:
                    return self.operate(Op.SHIFT_RIGHT, into, a, b.bit_length() - 1)
                return self.invoke(self.program.divide, [a, b], into)
            case ast.BinOp(left, operator, right):
                op = _OPERATORS[type(operator)]
                return self.operate(op, into, self.value(left), self.value(right))
            case ast.UnaryOp(ast.USub(), inner):
                return self.operate(Op.SUBTRACT, into, 0, self.value(inner))
            case ast.Compare(left, [ast.Lt()], [right]) | ast.Compare(right, [ast.Gt()], [left]):
                return self.operate(Op.LESS, into, self.value(left), self.value(right))
            case ast.IfExp(test, then, otherwise):
                chosen = into or self.temporary()
                self.either(
                    test,
                    lambda: self.move(chosen, self.value(then, chosen)),
                    lambda: self.move(chosen, self.value(otherwise, chosen)),
                )
                return chosen
            case ast.Compare() | ast.BoolOp():
                return self.value(ast.IfExp(node, ast.Constant(1), ast.Constant(0)), into)
            case ast.Call(ast.Name("getattr"), [owner, name]):
                return self.value(ast.Attribute(owner, self.constant(name), ast.Load()), into)
            case ast.Call():
                return self.call(node, into)
        raise SyntaxError(f"the sequencer cannot compute {ast.unparse(node)}")

    def call(self, node: ast.Call, into: Register | None) -> Operand:
        function = self.constant(node.func)
        arguments = [self.constant(a) if self.is_constant(a) else self.value(a) for a in node.args]
        arguments = [int(a) if hasattr(a, "__index__") else a for a in arguments]
        if function in (abs, min, max):
            return self.operate(Op[function.__name__.upper()], into, *arguments)
        return self.invoke(function, arguments, into)

    def invoke(self, called: Any, arguments: list[Any], into: Register | None) -> Operand:
        # A method has `__func__`, and one of the model's compiled kernels has `py_func`.
        function = getattr(called, "__func__", None) or getattr(called, "py_func", called)
        parameters, body = _parse(function)
        bound = dict(zip(parameters, arguments, strict=True))
        if isinstance(body[0], ast.Return) and body[0].value:
            outer = self.scope, self.globals
            self.scope, self.globals = bound, function.__globals__
            value = self.value(body[0].value, into)
            self.scope, self.globals = outer
            return value
        if function not in self.known:
            _Function(function, self.program, self.assembler, self.known)
        callee = self.known[function]
        if callee not in self.frame.callees:
            self.frame.callees.append(callee)
        for name, argument in bound.items():
            self.move(callee.register(name), argument)
        self.emit(Op.CALL, Label(callee))
        into = into or self.temporary()
        self.move(into, self.result)
        return into


def compile_program(program: Any) -> Image:
    """Its method `main` starts after a reset, and must never return."""
    assembler = Assembler(type(program))
    _Function(type(program).main, program, assembler, {})
    return assembler.image()
