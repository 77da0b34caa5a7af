"""The two encoders: a code block in, its amplitude bits out."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value

from magmsk.config import Config
from magmsk.fec.rsc import CONV_RSC, TURBO_RSC, Rsc
from magmsk_hdl import words
from magmsk_hdl.arithmetic import flag, register
from magmsk_hdl.burst_buffer import BurstBuffer
from magmsk_hdl.puncturing import MAX_STEPS, SETTLING_CLOCKS, Geometry, ParityWalk, parity_store
from magmsk_hdl.qpp import qpp_address
from magmsk_hdl.streams import StallingBlock, assign


def branch_bits(code: Rsc, branch: Value) -> tuple[Value, Value]:
    """The input and parity bit of a branch."""
    return (branch & code.systematic_taps).xor(), (branch & code.parity_taps).xor()


def _branch_for(code: Rsc, state: Value, bit: Value) -> Value:
    feedback, _ = branch_bits(code, Cat(Const(0, 1), state))
    return Cat(bit ^ feedback, state)


class _Encoder(StallingBlock):
    """Stores the block, makes the whole code word, and reads out the bits that are sent."""

    is_turbo: bool

    def __init__(self, config: Config) -> None:
        super().__init__(i=words.BITS, o=words.BITS)

    def code_word(
        self, m: Module, buffer: BurstBuffer, geometry: Geometry, step: Value, encoding: Value
    ) -> list[Value]:
        """Each stream's bit at `step`, one clock later. `step` counts up while `encoding`."""
        raise NotImplementedError

    def build(self, m: Module) -> None:
        buffer = BurstBuffer(m, self)
        geometry = Geometry(m, buffer.length, Const(self.is_turbo))
        step = Signal(range(MAX_STEPS))
        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.sync += step.eq(Mux(buffer.full, step + 1, 0))
                with m.If(step == SETTLING_CLOCKS):
                    m.d.sync += step.eq(0)
                    m.next = "ENCODE"
            with m.State("ENCODE"):
                m.d.sync += step.eq(step + 1)
                with m.If(step == geometry.final_step):
                    m.d.sync += step.eq(0)
                    m.next = "SEND"
            with m.State("SEND"):
                with m.If(self.finished):
                    m.next = "IDLE"

        encoding, sending = fsm.ongoing("ENCODE"), fsm.ongoing("SEND")
        bits = self.code_word(m, buffer, geometry, step, encoding)
        write = (flag(m, "storing", encoding), register(m, "stored_step", step))
        walk = ParityWalk(m, geometry, sending)
        stored = parity_store(m, 1, writes=[(*write, bit) for bit in bits], step=walk.step)

        is_sent = sending & walk.valid & (walk.count < buffer.length)
        last = register(m, "last", walk.count == buffer.length - 1)
        bit = Array(stored)[register(m, "read_stream", walk.stream)]
        m.d.comb += self.emit.eq(flag(m, "is_sent", is_sent))
        m.d.comb += [*assign(self.result, bit=bit, last=last), self.finished.eq(self.emit & last)]


class ConvEncoder(_Encoder):
    """The 256-state recursive code and its sub-block interleaver.

    In: a code block of M bits, a multiple of 8 from 56 to 1232. Out: M amplitude bits, starting
    about M + 20 clocks after the last bit in, at about one a clock.
    """

    is_turbo = False

    def code_word(
        self, m: Module, buffer: BurstBuffer, geometry: Geometry, step: Value, encoding: Value
    ) -> list[Value]:
        state = Signal(CONV_RSC.memory)
        in_block = flag(m, "in_block", encoding & (step < buffer.length))
        # The tail shifts zeros in, which also leaves the register clear for the next block.
        newest = _branch_for(CONV_RSC, state, buffer.read("bit", step))[0] & in_block
        branch = Cat(newest, state)
        m.d.sync += state.eq(branch)
        return list(branch_bits(CONV_RSC, branch))


class TurboEncoder(_Encoder):
    """The LTE turbo code with its filler bits, interleavers and rate matching.

    In: a code block of M bits, a multiple of 8 from 56 to 1232. Out: M amplitude bits, starting
    about K + 15 clocks after the last bit in, at about one a clock.
    """

    is_turbo = True

    def code_word(
        self, m: Module, buffer: BurstBuffer, geometry: Geometry, step: Value, encoding: Value
    ) -> list[Value]:
        active = flag(m, "active", encoding)
        in_block = flag(m, "in_block", encoding & (step < geometry.size))
        positions = {"first": step, "second": qpp_address(m, geometry.size, encoding)}
        coded: list[tuple[Value, Value]] = []
        tail: list[Any] = []
        for name, position in positions.items():
            in_buffer = position - geometry.fillers
            is_filler = register(m, f"{name}_is_filler", in_buffer < 0)
            bit = buffer.read("bit", in_buffer, f"{name}_buffer") & ~is_filler
            state = Signal(TURBO_RSC.memory, name=f"{name}_state")
            branch = _branch_for(TURBO_RSC, state, bit)
            with m.If(in_block | ~active):
                m.d.sync += state.eq(Mux(active, branch, 0))
            coded.append(branch_bits(TURBO_RSC, branch))
            for shift in range(TURBO_RSC.memory):
                tail += branch_bits(TURBO_RSC, state.shift_left(shift + 1))
        tail_bits = Cat(tail).word_select(register(m, "tail_step", step[:2]), 3)
        return list(Mux(in_block, Cat(*coded[0], coded[1][1]), tail_bits))
