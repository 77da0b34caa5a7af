"""The checks that only a running program can fail. They exist in simulation alone.

A `Monitor` stands beside a processor and reads a few of its signals, so the design that is
simulated is the one that is exported.
"""

from collections import deque
from collections.abc import Iterator
from enum import IntEnum

from amaranth import Elaboratable, Module, Shape, Signal, signed
from amaranth.hdl import Fragment
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator, SimulatorContext

from magmsk_hdl.sequencer.instructions import VALUE, VALUE_BITS, VALUES, WORD_BITS, Op
from magmsk_hdl.sequencer.listing import TRACE_INSTRUCTIONS, trace
from magmsk_hdl.sequencer.processor import FETCH_AHEAD, Processor

_BOUND = signed(VALUE_BITS + 2)
#: The ranges of `a` and `b`, and the operation whose result must fit.
_CHECK = data.StructLayout(
    {"a_start": _BOUND, "a_stop": _BOUND, "b_start": _BOUND, "b_stop": _BOUND}
    | {"op": 5, "may_wrap": 1, "is_division": 1}
)


class Fault(IntEnum):
    NONE, INDEX, RANGE, DIVISION_BY_ZERO, OVERFLOW = range(5)


class ProgramError(Exception):
    """The program has done what would not give Python's result."""


def _values_of(shape: Shape) -> range:
    lowest = -(1 << shape.width - 1) if shape.signed else 0
    return range(lowest, lowest + (1 << shape.width))


def legal_b(processor: Processor, address: int) -> range:
    """The values that this instruction can store, or the counts that it can shift by."""
    instruction = processor.image.instructions[address]
    match instruction["op"]:
        case Op.SHIFT_LEFT | Op.SHIFT_RIGHT:
            return range(VALUE_BITS)
        case Op.STORE_WORD:
            return _values_of(signed(WORD_BITS))
        case Op.STORE_BIT if not processor.image.debug[address].may_wrap:
            return range(2)
        case Op.WRITE:
            port = processor.ports[processor.image.outputs[instruction["a"]]]
            return _values_of(port.payload.shape())
    return VALUES


def describe(processor: Processor, address: int, fault: Fault, a: int, b: int) -> str:
    """The source line and the cause."""
    debug, op = processor.image.debug[address], Op(processor.image.instructions[address]["op"])
    legal, indices = legal_b(processor, address), debug.indices
    what = "shift count" if op in (Op.SHIFT_LEFT, Op.SHIFT_RIGHT) else "stored value"
    cause = {
        Fault.INDEX: f"the index {a - indices.start} is outside a list of {len(indices)}",
        Fault.RANGE: f"the {what} {b} is not from {legal.start} to {legal.stop - 1}",
        Fault.DIVISION_BY_ZERO: "division by zero",
        Fault.OVERFLOW: f"{'divide' if debug.is_division else op.name.lower()} overflows 32 bits, "
        f"with the operands {a} and {b}",
    }[fault]
    return f"{debug.line.file}:{debug.line.number}: {cause}"


class Monitor(wiring.Component):
    """In: the processor's `probes`. Out: the `address` that is executing, and its `fault`."""

    def __init__(self, processor: Processor) -> None:
        self.processor = processor
        inputs = {name: wiring.In(probe.shape()) for name, probe in processor.probes.items()}
        super().__init__({**inputs, "address": wiring.Out(16), "fault": wiring.Out(8)})

    def _checks(self) -> Iterator[dict[str, int]]:
        image = self.processor.image
        for address, debug in enumerate(image.debug):
            legal = legal_b(self.processor, address)
            yield {
                "a_start": debug.indices.start,
                "a_stop": debug.indices.stop,
                "b_start": legal.start,
                "b_stop": legal.stop,
                "op": image.instructions[address]["op"],
                "may_wrap": debug.may_wrap,
                "is_division": debug.is_division,
            }

    def elaborate(self, platform: object) -> Module:
        m, checks = Module(), list(self._checks())
        m.submodules.checks = memory = Memory(shape=_CHECK, depth=len(checks), init=checks)
        port = memory.read_port(domain="comb")
        m.d.comb += [port.addr.eq(self.counter - FETCH_AHEAD), self.address.eq(port.addr)]
        a, b, check = self.a, self.b, port.data

        exact, kept = Signal(signed(2 * VALUE_BITS)), Signal(VALUE)
        for op, result in (
            (Op.ADD, a + b),
            (Op.SUBTRACT, a - b),
            (Op.MULTIPLY, a * b),
            (Op.SHIFT_LEFT, a << b[:5]),
            (Op.ABS, abs(a)),
        ):
            with m.If(check.op == op):
                m.d.comb += exact.eq(result)
        with m.If(check.is_division & (b == -1)):  # the only quotient that can overflow
            m.d.comb += exact.eq(-a)
        m.d.comb += kept.eq(exact)

        with m.If(self.live):
            with m.If((a < check.a_start) | (a >= check.a_stop)):
                m.d.comb += self.fault.eq(Fault.INDEX)
            with m.Elif((b < check.b_start) | (b >= check.b_stop)):
                m.d.comb += self.fault.eq(Fault.RANGE)
            with m.Elif(check.is_division & (b == 0)):
                m.d.comb += self.fault.eq(Fault.DIVISION_BY_ZERO)
            with m.Elif((exact != kept) & ~check.may_wrap):
                m.d.comb += self.fault.eq(Fault.OVERFLOW)
        return m


def find_processor(design: Fragment) -> tuple[list[str], Processor] | None:
    """The first processor in an elaborated design, and the names of the submodules down to it."""
    for origin in design.origins or ():
        if isinstance(origin, Processor):
            return [], origin
    for part, name, _ in design.subfragments:
        if found := find_processor(part):
            return [name, *found[0]], found[1]
    return None


def monitored_simulator(design: Elaboratable) -> Simulator:
    """Amaranth's simulator for a design with a processor. A fault raises `ProgramError`."""
    m = Module()
    m.submodules.design = fragment = Fragment.get(design, None)
    if not (found := find_processor(fragment)):
        raise ValueError("the design has no sequencer")
    _, processor = found
    m.submodules.monitor = monitor = Monitor(processor)
    m.d.comb += [getattr(monitor, name).eq(probe) for name, probe in processor.probes.items()]

    async def watch(context: SimulatorContext) -> None:
        addresses = deque[int](maxlen=TRACE_INSTRUCTIONS)
        watched = monitor.live, monitor.address, monitor.fault, monitor.a, monitor.b
        async for _, _, live, address, fault, a, b in context.tick().sample(*watched):
            if live:
                addresses.append(address)
            if fault:
                cause = describe(processor, address, Fault(fault), a, b)
                raise ProgramError(f"{cause}\n{trace(processor.image, addresses)}")

    simulator = Simulator(m)
    simulator.add_process(watch)
    return simulator
