"""The rate matcher's addresses, which the encoders and the depuncturer share.

Model: `magmsk.fec.puncturing.amplitude_positions`.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from magmsk.fec.codes import TURBO_TAIL
from magmsk.fec.puncturing import COLUMNS
from magmsk.fec.qpp import MAX_TURBO_SIZE
from magmsk.fec.rsc import CONV_RSC
from magmsk_hdl.fec.qpp import turbo_size
from magmsk_hdl.lib.arithmetic import Write, flag, ram, register

MAX_STEPS = MAX_TURBO_SIZE + TURBO_TAIL
#: Clocks that `Geometry` takes to follow a change of length.
SETTLING_CLOCKS = 3


class Geometry:
    """The sizes of the code word for a code block of `length` bits."""

    def __init__(self, m: Module, length: Value, is_turbo: Value) -> None:
        self.length, self.is_turbo = length, is_turbo
        steps = range(MAX_STEPS + 1)
        self.size = register(m, "size", Mux(is_turbo, turbo_size(length), length))
        self.fillers = register(m, "fillers", self.size - length, shape=range(COLUMNS))
        tail = Mux(is_turbo, TURBO_TAIL, CONV_RSC.memory)
        self.final_step = register(m, "final_step", self.size + tail - 1, shape=steps)
        interleaved = self.size + Mux(is_turbo, TURBO_TAIL, 2 * CONV_RSC.memory)
        self.interleaved = register(m, "interleaved", interleaved, shape=steps)
        self.nulls = register(m, "nulls", -self.interleaved, shape=range(COLUMNS))
        self.final_row = register(m, "final_row", (self.interleaved - 1)[5:11])


class ParityAddresses:
    """Gives the address of each parity and tail bit once, in the order of the amplitude bits.

    It runs while `running` is high and ends with `done`. Where `valid`, amplitude bit number
    `count` is at `step` of `stream`. The bits from number M on are punctured.
    """

    def __init__(self, m: Module, geometry: Geometry, running: Value) -> None:
        tail = Signal(range(TURBO_TAIL + 1))
        column, row, second = Signal(range(COLUMNS + 1)), Signal(6), Signal()
        in_tail = geometry.is_turbo & (tail != TURBO_TAIL)
        exhausted = column == COLUMNS
        with m.If(~running):
            m.d.sync += [tail.eq(0), column.eq(0), row.eq(0), second.eq(0)]
        with m.Elif(in_tail):
            m.d.sync += tail.eq(tail + 1)
        with m.Elif(geometry.is_turbo & ~second):
            m.d.sync += second.eq(1)
        with m.Elif(~exhausted):
            m.d.sync += [second.eq(0), row.eq(row + 1)]
            with m.If(row == geometry.final_row):
                m.d.sync += [row.eq(0), column.eq(column + 1)]

        # The index in the interleaver's input. LTE takes stream d2's modulo the length, but the
        # one index that would wrap lands on a null bit, so that is left out.
        padded = Cat(column[:5][::-1], row) + second
        place = register(m, "place", Mux(in_tail, geometry.size + tail, padded - geometry.nulls))
        was_tail, was_second = register(m, "was_tail", in_tail), register(m, "was_second", second)
        visited = flag(m, "visited", running & ~exhausted)

        exists = (place >= Mux(was_second, 0, geometry.fillers)) & (place < geometry.interleaved)
        conv_tail = place < CONV_RSC.memory
        conv_step = Mux(conv_tail, place, place - CONV_RSC.memory)
        turbo_stream = Mux(was_tail, 0, 1 + was_second)
        stream = Mux(geometry.is_turbo, turbo_stream, ~conv_tail)
        self.stream = register(m, "stream", stream, shape=range(3))
        step = Mux(geometry.is_turbo, place, conv_step)
        self.step = register(m, "parity_step", step, shape=range(MAX_STEPS))
        self.valid = flag(m, "parity_valid", visited & exists)
        self.done = running & exhausted & ~visited & ~self.valid
        self.count = Signal(range(2 * MAX_STEPS + TURBO_TAIL + 1))
        m.d.sync += self.count.eq(Mux(running, self.count + self.valid, 0))


def parity_store(m: Module, writes: list[Write], step: Value) -> list[Value]:
    """A RAM for each write, read at `step` one clock later. The first holds stream 0's tail."""
    depths = (CONV_RSC.memory, MAX_STEPS, MAX_STEPS)
    return [
        ram(m, f"stream_{stream}", write.word.shape(), depths[stream], write=write, read=step)
        for stream, write in enumerate(writes)
    ]
