"""Three ways to run a program: in Python, on the processor's RTL, and on a model of the processor.

A program reads `given`, which cycles through the inputs, and writes `result`.
"""

import ast
import operator
import random
from itertools import cycle
from traceback import extract_tb
from typing import NamedTuple

from magmsk_hdl.sequencer.instructions import VALUES, WORD_BITS, Op, wrap
from magmsk_hdl.sequencer.monitor import ProgramError, monitored_simulator
from magmsk_hdl.sequencer.processor import FETCH_AHEAD, Processor

WORDS = range(-(1 << WORD_BITS - 1), 1 << WORD_BITS - 1)
MOST_STEPS = 1_000_000


class Run(NamedTuple):
    results: list[int]
    #: The line of the error that ended the run. In Python, every line that would justify one.
    error_lines: set[int]
    message: str = ""


def load(path, source):
    """The class `Program` of this source, which goes into a file for the compiler to read."""
    path.write_text(source)
    names = {"__name__": path.stem}
    exec(compile(source, path, "exec"), names)
    return names["Program"]


def in_python(source, inputs):
    """Python's own arithmetic, with a note of each line where the sequencer may report an error."""
    results, risky, feed = [], set(), cycle(inputs)

    class Watched:
        """A right operand. `int` does not know it, so Python asks it to do the operation."""

        def __init__(self, value, line):
            self.value, self.line = value, line

    def reflected(name):
        def operate(right, left):
            result = getattr(operator, f"__{name}__")(left, right.value)
            if result not in VALUES or ("shift" in name and right.value > 31):
                risky.add(right.line)
            if result.bit_length() > 4096:
                raise OverflowError
            return result

        return operate

    for name in ("add", "sub", "mul", "floordiv", "mod", "lshift", "rshift", "and", "or", "xor"):
        setattr(Watched, f"__r{name}__", reflected(name))

    def watched(node, line):
        return ast.Call(ast.Name("Watched", ast.Load()), [node, ast.Constant(line)], [])

    class Watch(ast.NodeTransformer):
        def visit(self, node):
            match node := self.generic_visit(node):
                case ast.BinOp():
                    node.right = watched(node.right, node.lineno)
                case ast.AugAssign():
                    node.value = watched(node.value, node.lineno)
                case ast.UnaryOp(ast.USub()) | ast.Call(ast.Name("abs")):
                    plus_zero = ast.BinOp(node, ast.Add(), watched(ast.Constant(0), node.lineno))
                    return ast.copy_location(plus_zero, node)
                case ast.Subscript(_, index) if not isinstance(
                    index, ast.Tuple | ast.Name | ast.Slice
                ):
                    checked = [index, ast.Constant(node.lineno)]
                    node.slice = ast.Call(ast.Name("noted_index", ast.Load()), checked, [])
            return node

    def noted_index(index, line):
        if index < 0:
            risky.add(line)
        return index

    class Memory(list):
        def __setitem__(self, index, value):
            if value not in self.legal:
                raise OverflowError
            super().__setitem__(index, value)

    names = {"Watched": Watched, "noted_index": noted_index}
    exec(compile(ast.fix_missing_locations(Watch().visit(ast.parse(source))), "<>", "exec"), names)

    class Running(names["Program"]):
        given = property(lambda _: next(feed))
        result = property(fset=lambda _, value: results.append(value))

    program = Running()
    for name, legal in (("words", WORDS), ("bits", range(2))):
        setattr(program, name, Memory([0] * 4))
        getattr(program, name).legal = legal
    try:
        program.main()
    except (ArithmeticError, IndexError, ValueError) as error:
        *_, line = (at.lineno for at in extract_tb(error.__traceback__) if at.filename == "<>")
        return Run(results, risky | {line}, repr(error))
    return Run(results, risky)


def halts(image):
    """The addresses of the jumps to themselves, which is how `main` returns."""
    return {
        address
        for address, instruction in enumerate(image.instructions)
        if (instruction["op"], instruction["target"]) == (Op.IF_EQUAL, address)
    }


def on_rtl(image, inputs, shapes=None):
    """Both ports stall at random."""
    processor, results, rng = Processor(image, shapes), [], random.Random(0)
    given, result = processor.ports["given"], processor.ports["result"]
    counter, live = processor.probes["counter"], processor.probes["live"]
    ends = {(address + FETCH_AHEAD) % (1 << len(counter)) for address in halts(image)}

    async def bench(context):
        feed = cycle(inputs)
        context.set(given.payload, next(feed))
        signals = given.valid & given.ready, result.valid & result.ready, result.payload
        for _ in range(MOST_STEPS):
            context.set(given.valid, rng.random() < 0.7)
            context.set(result.ready, rng.random() < 0.7)
            *_, took, gave, value, at, is_live = await context.tick().sample(
                *signals, counter, live
            )
            if took:
                context.set(given.payload, next(feed))
            if gave:
                results.append(value)
            if is_live and at in ends:
                return
        raise TimeoutError

    simulator = monitored_simulator(processor)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    try:
        simulator.run()
    except ProgramError as error:
        return Run(results, {int(str(error).split(":")[1])}, str(error))
    return Run(results, set())


_ARITHMETIC = {
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.AND: operator.and_,
    Op.OR: operator.or_,
    Op.XOR: operator.xor,
    Op.SHIFT_LEFT: operator.lshift,
    Op.SHIFT_RIGHT: operator.rshift,
    Op.ABS: lambda a, _: abs(a),
    Op.MIN: min,
    Op.MAX: max,
    Op.LESS: operator.lt,
}
_JUMPS = {
    Op.IF_EQUAL: operator.eq,
    Op.IF_UNEQUAL: operator.ne,
    Op.IF_LESS: operator.lt,
    Op.IF_NOT_LESS: operator.ge,
}


def on_model(image, inputs):
    """An instruction-set simulator, which is far quicker. The tests hold it equal to the RTL."""
    registers, feed, results, stack, ends = (
        list(image.registers),
        cycle(inputs),
        [],
        [],
        halts(image),
    )
    words, bits, following = [0] * image.words, [0] * image.bits, 0
    loads = {Op.LOAD_WORD: words, Op.LOAD_BIT: bits, Op.LOAD_TABLE: image.table}
    for _ in range(MOST_STEPS):
        address, following = following, following + 1
        if address in ends:
            return Run(results, set())
        op, target, a, b, is_literal = image.instructions[address].values()
        a = a if op in (Op.READ, Op.WRITE) else registers[a]
        b, debug = (b ^ 512) - 512 if is_literal else registers[b], image.debug[address]
        is_wrong = a not in debug.indices or (debug.is_division and b == 0)
        is_wrong |= op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT) and b not in range(32)
        is_wrong |= op == Op.STORE_WORD and b not in WORDS
        if not is_wrong and not debug.may_wrap:
            is_wrong |= op in _ARITHMETIC and _ARITHMETIC[op](a, b) not in VALUES
            is_wrong |= debug.is_division and a // b not in VALUES
            is_wrong |= op == Op.STORE_BIT and b not in range(2)
        if is_wrong:
            return Run(results, {debug.line.number})
        if op in _ARITHMETIC:
            registers[target] = wrap(_ARITHMETIC[op](a, b))
        elif op in _JUMPS:
            following = target if _JUMPS[op](a, b) else following
        elif op in loads:
            registers[target] = loads[op][a + b]
        elif op == Op.READ:
            registers[target] = next(feed)
        elif op == Op.WRITE:
            results.append(b)
        elif op == Op.STORE_WORD:
            words[(a + target) % 4096] = b
        elif op == Op.STORE_BIT:
            bits[(a + target) % 4096] = b & 1
        elif op == Op.CALL:
            stack.append(following)
            following = target
        else:
            following = stack.pop()
    raise TimeoutError


def assert_like_python(compiled, python):
    """The same results; or those up to an error, on a line where Python shows a reason for one."""
    if compiled.error_lines:
        assert compiled.error_lines <= python.error_lines
        assert compiled.results == python.results[: len(compiled.results)]
    else:
        assert (compiled.results, "") == (python.results, python.message)
