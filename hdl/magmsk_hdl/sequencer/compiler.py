"""From a subset of Python to the sequencer's instructions. docs/sequencer.md defines the subset.

A program either does what it does in Python, or is refused with a `SyntaxError` that names its
line. What can go wrong only at run time, such as an overflow, is left to the `monitor`.
"""

import ast
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple, Protocol

from magmsk_hdl.sequencer.assembler import Assembler, Frame, Label, Operand, Register
from magmsk_hdl.sequencer.emitter import Computed
from magmsk_hdl.sequencer.expressions import Expressions
from magmsk_hdl.sequencer.instructions import Bits, Image, Line, Op, Words
from magmsk_hdl.sequencer.source import Source


class Program(Protocol):
    def main(self) -> None:
        """Starts after a reset. If it returns, the processor halts."""


class _Loop(NamedTuple):
    """Where `continue` and `break` go."""

    next_iteration: Label
    end: Label


class _Function(Expressions):
    """Compiles one function's statements, and on the way the functions that it calls."""

    def __init__(self, assembler: Assembler, source: Source, callers: list[object]) -> None:
        super().__init__(assembler, source)
        self.active, self.is_main = [*callers, source.key], not callers
        self.loops: list[_Loop] = []
        parameters = list(source.signature.parameters)
        self.scope = dict(zip(parameters, source.owner, strict=False)) | source.constants
        registers = {n: self.frame.register(n) for n in source.locals if n not in self.scope}
        self.scope.update(registers)
        self.locals = set(registers.values())
        self.assigned = frozenset(registers[name] for name in parameters if name in registers)
        self.block([*source.body, ast.Return(None)])
        assembler.frames[source.variant] = self.frame

    def callee(self, source: Source) -> Frame:
        known = self.assembler.frames.get(source.variant)
        return known or _Function(self.assembler, source, self.active).frame

    def block(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            if self.assigned is not None:
                self.temporaries = 0
                with self.at(statement):
                    try:
                        self.statement(statement)
                    except RecursionError:
                        raise self.line.refusal("this is nested too deeply") from None

    def statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)):
                if len(targets) != len(sources):
                    raise self.line.refusal(f"{len(sources)} values for {len(targets)} targets")
                copies = [self.temporary() for _ in sources]
                for copy, source in zip(copies, sources, strict=True):
                    self.move(copy, self.value(source, copy))
                for target, copy in zip(targets, copies, strict=True):
                    self.store([target], copy)
            case ast.Assign(
                [ast.Subscript(owner) as target],
                ast.BinOp(source, ast.BitAnd(), ast.Constant(int(1))),
            ) if isinstance(self.list_of(owner)[0], Bits):
                # The memory keeps only the lowest bit, so the mask needs no instruction.
                self.store([target], self.value(source, None, True), may_wrap=True)
            case ast.Assign(targets, source):
                self.store(targets, self.value(source, self.register_of(targets[0])))
            case ast.AnnAssign(target, _, ast.expr() as source):
                self.statement(ast.Assign([target], source))
            case ast.AugAssign(ast.Subscript(owner, index), operator, source):
                # The index is evaluated only once.
                at, offset = self.index(index, self.list_of(owner)[0].size)

                def update(kept: Operand) -> None:
                    place = ast.BinOp(Computed(kept), ast.Add(), ast.Constant(offset))
                    item = ast.Subscript(owner, place, ast.Load())
                    self.store([item], self.value(ast.BinOp(item, operator, source)))

                self.preserving([at], update)
            case ast.AugAssign(target, operator, source):
                if not self.register_of(target):
                    raise self.line.refusal(f"`{ast.unparse(target)}` is not a variable")
                self.statement(ast.Assign([target], ast.BinOp(target, operator, source)))
            case ast.Expr(ast.Constant()) | ast.Pass():
                pass
            case ast.Expr(source) if self.is_constant(source):
                raise self.line.refusal(f"`{ast.unparse(source)}` has no effect on the sequencer")
            case ast.Expr(ast.Call() as call):
                self.call(call, None, needs_value=False)
            case ast.Expr(source):
                self.value(source)
            case ast.Return(None | ast.Constant(None)):
                self.frame.may_return_none = True
                self.leave()
            case ast.Return(ast.expr() as source):
                self.move(self.result, self.value(source, self.result))
                self.leave()
            case ast.If(test, body, otherwise):
                self.branch(test, body, otherwise)
            case ast.While(test):
                self.repeat(node, test, [], [], test)
            case ast.For(ast.Name(name), ast.Call(function, [_, *_] as given, [])) if (
                self.is_constant(function) and self.constant(function) is range and len(given) <= 3
            ):
                self.count(node, name, given)
            case ast.For(ast.Name(name), items) if self.is_constant(items):
                self.unroll(node, name)
            case ast.For():
                raise self.line.refusal("`for` takes one name, and a range or constant items")
            case ast.Break():
                self.go_to(self.loops[-1].end)
            case ast.Continue():
                self.go_to(self.loops[-1].next_iteration)
            case _:
                raise self.line.refusal(f"the sequencer cannot do `{self.line.text}`")

    def leave(self) -> None:
        if self.is_main:
            self.place(halt := Label())
            self.go_to(halt)
        self.emit(Op.RETURN)
        self.assigned = None

    def list_of(self, node: ast.expr) -> tuple[Words | Bits, int]:
        if (name := self.attribute(node)) not in self.assembler.lists:
            raise self.line.refusal(f"`{ast.unparse(node)}` is not a declared list")
        return self.assembler.lists[str(name)]

    def store(self, targets: list[ast.expr], value: Operand, may_wrap: bool = False) -> None:
        """Assign to each target, from left to right."""

        def store_all(kept: Operand) -> None:
            for target in targets:
                self.store_one(target, kept, may_wrap)

        self.preserving([value], store_all)

    def store_one(self, target: ast.expr, value: Operand, may_wrap: bool) -> None:
        outputs = self.assembler.ports[Op.WRITE]
        match target:
            case _ if register := self.register_of(target):
                self.assign(register, value)
            case ast.Attribute() if (name := str(self.attribute(target))) in outputs:
                self.emit(Op.WRITE, 0, outputs.index(name), value)
            case ast.Subscript(owner, index):
                kind, base = self.list_of(owner)
                at, offset = self.index(index, kind.size)
                op = Op.STORE_WORD if isinstance(kind, Words) else Op.STORE_BIT
                debug = self.bounds(offset, kind.size)._replace(may_wrap=may_wrap)
                self.emit(op, base + offset, at, value, debug)
            case _:
                raise self.line.refusal(f"the sequencer cannot assign to `{ast.unparse(target)}`")

    def assign(self, register: Register, value: Operand) -> None:
        self.move(register, value)
        if self.assigned is not None:
            self.assigned |= {register}

    def branch(self, test: ast.expr, body: list[ast.stmt], otherwise: list[ast.stmt]) -> None:
        if self.is_constant(test):
            self.block(body if self.constant(test, bool) else otherwise)
            return
        second, end = Label(), Label()
        self.jump(second, test, when=False)
        self.block(body)
        if otherwise:
            self.go_to(end)
        self.place(second)
        self.block(otherwise)
        self.place(end)

    def iteration(self, body: list[ast.stmt], end: Label) -> None:
        self.loops.append(_Loop(Label(), end))
        self.block(body)
        self.place(self.loops.pop().next_iteration)

    def repeat(
        self,
        node: ast.While | ast.For,
        first_test: ast.expr,
        before: list[ast.stmt],
        after: list[ast.stmt],
        test: ast.expr,
    ) -> None:
        """The test is at the bottom as well as the top, so that an iteration takes one jump."""
        top, exhausted, end = Label(), Label(), Label()
        self.jump(exhausted, first_test, when=False)
        self.place(top)
        self.iteration([*before, *node.body], end)
        self.block(after)
        self.jump(top, test, when=True)
        self.place(exhausted)
        self.block(node.orelse)
        self.place(end)

    def count(self, node: ast.For, name: str, arguments: list[ast.expr]) -> None:
        start, stop, *rest = arguments if len(arguments) > 1 else [ast.Constant(0), *arguments]
        step_node = rest[0] if rest else ast.Constant(1)
        if not self.is_constant(step_node) or not (step := self.integer(self.constant(step_node))):
            raise self.line.refusal("the step of a range must be a constant other than 0")
        # The variable itself can count only if the program cannot tell the difference.
        before: list[ast.stmt] = []
        counter = self.register_of(node.target)
        if not (counter and self.source.is_only_loop_variable(name)):
            counter = self.frame.register(f"$count{len(self.loops)}")
            before.append(ast.Assign([node.target], Computed(counter)))
        first = self.value(start, counter)
        self.assign(counter, first)
        if not self.is_constant(stop):
            limit = self.frame.register(f"$stop{len(self.loops)}")
            stop = Computed(self.move(limit, self.value(stop, limit)))
        else:
            stop = ast.Constant(self.integer(self.constant(stop)))
        relation: list[ast.cmpop] = [ast.Lt() if step > 0 else ast.Gt()]
        first_test = test = ast.Compare(Computed(counter), relation, [stop])
        if isinstance(first, int) and self.is_constant(stop):
            first_test = ast.Compare(ast.Constant(first), relation, [stop])
        advanced = ast.BinOp(Computed(counter), ast.Add(), ast.Constant(step))
        self.repeat(node, first_test, before, [ast.Assign([Computed(counter)], advanced)], test)

    def unroll(self, node: ast.For, name: str) -> None:
        """The body is compiled once for each item."""
        end, register = Label(), self.register_of(node.target)
        is_constant = register and self.source.is_only_loop_variable(name)
        for item in self.constant(node.iter, _items):
            if is_constant:
                self.scope[name] = item
            else:
                self.store([node.target], self.integer(item))
            self.iteration(node.body, end)
        if is_constant:
            self.scope[name] = register
        self.block(node.orelse)
        self.place(end)


def _items(collection: object) -> list[object]:
    if not isinstance(collection, Collection):
        raise TypeError("only a collection, such as a tuple, can be unrolled")
    return list(collection)


def compile_program(program: Program) -> Image:
    try:
        main = Source(program.main)
    except ValueError as error:
        code = program.main.__code__
        raise Line(Path(code.co_filename).name, code.co_firstlineno, "").refusal(
            str(error)
        ) from None
    line = main.line(main.tree.lineno)
    if len(main.signature.parameters) != len(main.owner):
        raise line.refusal("`main` takes no arguments")
    assembler = Assembler(program, line)
    _Function(assembler, main, [])
    return assembler.image()
