"""The processor that runs a compiled program."""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import or_

from amaranth import Cat, Const, Elaboratable, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory

from magmsk_hdl.lib.arithmetic import AS_LOGIC, IN_LUTS, Write, ram, register
from magmsk_hdl.sequencer.instructions import INSTRUCTION, VALUE, VALUE_BITS, WORD_BITS, Image, Op

#: The program counter is this far ahead of the instruction that executes.
FETCH_AHEAD = 3
_LOADS = (Op.LOAD_WORD, Op.LOAD_BIT, Op.LOAD_TABLE)
_SLOW = (Op.MULTIPLY, *_LOADS, Op.READ, Op.WRITE)


def _one_of(choices: list[tuple[Value, ValueLike]]) -> Value:
    """The value whose condition holds, where at most one does."""
    return reduce(or_, [Mux(condition, value, 0) for condition, value in choices] or [Const(0)])


def unit_ports(written: Mapping[str, ShapeLike], read: Iterable[str]) -> dict[str, wiring.Member]:
    """The ports of a unit that a program drives: the shapes that it writes, and what it reads."""
    inputs = {name: wiring.In(stream.Signature(shape)) for name, shape in written.items()}
    return inputs | {name: wiring.Out(stream.Signature(VALUE)) for name in read}


def held(m: Module, port: stream.Interface) -> Value:
    """The last value that the program wrote to `port`."""
    value = Signal.like(port.payload, name=port.payload.name.removesuffix("__payload"))
    m.d.comb += port.ready.eq(1)
    with m.If(port.valid):
        m.d.sync += value.eq(port.payload)
    return value


class Processor(Elaboratable):
    """A pipeline of fetch, decode, operands, execution and write-back.

    An instruction takes one clock; a product or a port takes two, a load three and a jump four.
    Each of the program's ports is a stream in `ports`, whose payload has the shape given in
    `shapes`, or else 32 signed bits. An output holds its payload only until the transfer.
    """

    def __init__(self, image: Image, shapes: Mapping[str, ShapeLike] | None = None) -> None:
        self.image = image
        self.ports: dict[str, stream.Interface] = {
            name: stream.Signature((shapes or {}).get(name, VALUE)).create(path=(name,))
            for name in (*image.inputs, *image.outputs)
        }
        if unknown := set(shapes or ()) - set(self.ports):
            raise ValueError(f"the program has no port {', '.join(sorted(unknown))}")
        for name in image.inputs:
            shape = self.ports[name].payload.shape()
            if shape.width + (not shape.signed) > VALUE.width:
                raise ValueError(f"the input {name} is {shape}, which does not fit {VALUE}")
        self._a, self._b = (Signal(VALUE, name=name, reset_less=True) for name in "ab")
        self._target = Signal(INSTRUCTION["target"].width, reset_less=True)
        self._is = {op: Signal(name=f"is_{op.name.lower()}", reset_less=True) for op in Op}
        self._advance, self._live, self._finished = (
            Signal(name=name) for name in ("advance", "live", "finished")
        )
        self._counter = Signal(range(len(image.instructions)), name="counter")
        #: What the monitor watches, by the signals' names in the Verilog.
        self.probes = {probe.name: probe for probe in (self._a, self._b, self._counter, self._live)}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a, b, is_op, advance, live = self._a, self._b, self._is, self._advance, self._live
        less, result = Signal(), Signal(VALUE)
        m.d.comb += less.eq(a < b)
        coming = self._fetch(m, less)

        is_slow, has_result = Signal(reset_less=True), Signal(reset_less=True)
        m.d.comb += advance.eq(~(live & is_slow) | self._finished)
        with m.If(advance):
            m.d.sync += [is_op[op].eq(coming.op == op) for op in Op]
            m.d.sync += [is_slow.eq(coming.op.matches(*_SLOW)), has_result.eq(coming.op <= Op.READ)]
            m.d.sync += self._target.eq(coming.target)
        self._read_operands(m, coming, live & has_result, result)

        loaded, has_loaded = self._memories(m)
        answer, has_moved = self._transfer(m, coming.a)
        late = register(m, "late", loaded | answer, shape=VALUE)
        m.d.sync += self._finished.eq(~advance & (is_op[Op.MULTIPLY] | has_loaded | has_moved))

        outcomes = {
            Op.ADD: a + b,
            Op.SUBTRACT: a - b,
            Op.AND: a & b,
            Op.OR: a | b,
            Op.XOR: a ^ b,
            Op.SHIFT_LEFT: (a << b[:5])[:VALUE_BITS],
            Op.SHIFT_RIGHT: a >> b[:5],
            Op.ABS: abs(a),
            Op.MULTIPLY: self._product(m),
        }
        is_late = Cat(is_op[op] for op in (*_LOADS, Op.READ)).any()
        plain = _one_of([*((is_op[op], value) for op, value in outcomes.items()), (is_late, late)])
        if_less = _one_of([(is_op[Op.MIN], a), (is_op[Op.MAX], b), (is_op[Op.LESS], 1)])
        otherwise = _one_of([(is_op[Op.MIN], b), (is_op[Op.MAX], a)])
        m.d.comb += result.eq(plain | Mux(less, if_less, otherwise))
        return m

    def _fetch(self, m: Module, less: Value) -> data.View:
        """The instruction that executes next. A jump cancels the three behind it."""
        code, is_op = self.image.instructions, self._is
        m.submodules.program = program = Memory(shape=INSTRUCTION, depth=len(code), init=code)
        fetched, coming = program.read_port(), Signal(INSTRUCTION, reset_less=True)
        counter, destination = self._counter, Signal.like(self._counter, name="jump_to")
        jumping, filled = Signal(), Signal(FETCH_AHEAD)
        m.d.comb += [
            fetched.addr.eq(Mux(jumping, destination, counter)),
            fetched.en.eq(self._advance),
            self._live.eq(filled[-1] & ~jumping),
        ]
        with m.If(self._advance):
            m.d.sync += [counter.eq(fetched.addr + 1), coming.eq(fetched.data)]
            m.d.sync += filled.eq(Mux(jumping, 1, Cat(1, filled)))

        depth = Signal(range(self.image.call_depth + 1))
        calling, returning = self._live & is_op[Op.CALL], self._live & is_op[Op.RETURN]
        m.submodules.stack = stack = Memory(shape=len(counter), depth=1 << len(depth), init=[])
        pushed, top = stack.write_port(), stack.read_port(domain="comb")
        m.d.comb += [pushed.en.eq(calling), pushed.addr.eq(depth + 1), top.addr.eq(depth)]
        m.d.comb += pushed.data.eq(counter - (FETCH_AHEAD - 1))
        m.d.sync += depth.eq(depth + calling - returning)

        holds = Mux(less, is_op[Op.IF_LESS], is_op[Op.IF_NOT_LESS])
        holds |= Mux(self._a == self._b, is_op[Op.IF_EQUAL], is_op[Op.IF_UNEQUAL])
        m.d.sync += jumping.eq(self._live & holds | calling | returning)
        m.d.sync += destination.eq(Mux(is_op[Op.RETURN], top.data, self._target))
        return coming

    def _read_operands(
        self, m: Module, coming: data.View, has_result: Value, result: Value
    ) -> None:
        """With forwarding: the last two results have yet to reach the register file."""
        init = self.image.registers
        depth = 1 << len(coming.a)
        m.submodules.registers = file = Memory(shape=VALUE, depth=depth, init=init, attrs=IN_LUTS)
        written, target = file.write_port(), self._target[: len(coming.a)]
        is_due = Signal(name="is_write_due")
        m.d.sync += [is_due.eq(has_result & self._advance), written.addr.eq(target)]
        m.d.sync += written.data.eq(result)
        # Before the first reset, a stray write could otherwise change a constant for good.
        variables = {each["target"] for each in self.image.instructions if each["op"] <= Op.READ}
        writable = Const(sum(1 << number for number in variables), depth)
        m.d.comb += written.en.eq(is_due & writable.bit_select(written.addr, 1))
        for operand, field, is_literal in (
            (self._a, coming.a, Value.cast(0)),
            (self._b, coming.b, coming.is_literal),
        ):
            port = file.read_port(domain="comb")
            m.d.comb += port.addr.eq(field)
            stored = Mux(is_due & (written.addr == port.addr), written.data, port.data)
            older = Mux(is_literal, field.as_signed(), stored)
            is_newest = has_result & (target == port.addr) & ~is_literal
            with m.If(self._advance):
                m.d.sync += operand.eq(Mux(is_newest, result, older))

    def _product(self, m: Module) -> Value:
        """The low half of a times b, one clock later, from three narrow products."""
        half, a, b = VALUE_BITS // 2, self._a, self._b
        low = register(m, "low_product", a[:half] * b[:half])
        first = register(m, "first_cross_product", a[:half] * b[half:], shape=half)
        second = register(m, "second_cross_product", a[half:] * b[:half], shape=half)
        return Cat(low[:half], (low[half:] + first + second)[:half])

    def _memories(self, m: Module) -> tuple[Value, Value]:
        """What a load reads, and whether it is there yet."""
        image, is_op, b = self.image, self._is, self._b
        read_at, write_at = self._a[: len(self._target)] + b, self._a + self._target
        write = Write(self._live & is_op[Op.STORE_WORD], write_at, b)
        word = ram(m, "words", signed(WORD_BITS), image.words, write=write, read=read_at)
        write = Write(self._live & is_op[Op.STORE_BIT], write_at, b)
        bit = ram(m, "bits", 1, image.bits, write=write, read=read_at)
        shape = signed(max(map(abs, image.table), default=0).bit_length() + 1)
        table = Memory(shape=shape, depth=len(image.table), init=image.table, attrs=AS_LOGIC)
        m.submodules.table, entry = table, table.read_port(domain="comb")
        m.d.comb += entry.addr.eq(register(m, "table_address", read_at, shape=len(entry.addr)))
        is_there = Signal()
        m.d.sync += is_there.eq(~self._advance & Cat(is_op[op] for op in _LOADS).any())
        values = (word, bit, entry.data)
        return _one_of([(is_op[op], v) for op, v in zip(_LOADS, values, strict=True)]), is_there

    def _transfer(self, m: Module, number: Value) -> tuple[Value, Value]:
        """What a port gives, and whether a value moves in this clock."""
        answers, moves = [], []
        for op, names in ((Op.READ, self.image.inputs), (Op.WRITE, self.image.outputs)):
            for index, name in enumerate(names):
                port, is_named = self.ports[name], Signal(name=f"names_{name}", reset_less=True)
                with m.If(self._advance):
                    m.d.sync += is_named.eq(number == index)
                is_chosen = is_named & self._is[op]
                wanted = is_chosen & self._live & ~self._finished
                if op == Op.READ:
                    m.d.comb += port.ready.eq(wanted)
                    answers.append((is_chosen, port.payload))
                    moves.append(is_chosen & port.valid)
                else:
                    m.d.comb += [port.valid.eq(wanted), port.payload.eq(self._b)]
                    moves.append(is_chosen & port.ready)
        return _one_of(answers), Cat(moves).any()
