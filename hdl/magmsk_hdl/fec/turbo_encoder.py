"""The LTE turbo encoder."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from magmsk.fec.rsc import TURBO_RSC
from magmsk_hdl.fec.encoder import Encoder, Source
from magmsk_hdl.fec.qpp import qpp_walk
from magmsk_hdl.fec.rsc import branch_bits, branch_for
from magmsk_hdl.lib.arithmetic import flag, register


class TurboEncoder(Encoder):
    """The LTE turbo code (3GPP TS 36.212) with its filler bits, interleavers and rate matching.

    Model: `magmsk.fec.turbo_encoder.turbo_encode`.
    In: a code block of M bits, a multiple of 8 from 56 to 1232. Out: M amplitude bits, starting
    about K + 15 clocks after the last bit in, at about one a clock.
    """

    is_turbo = Const(1)

    def code_word(self, m: Module, source: Source) -> list[Value]:
        return turbo_code_word(m, source)


def turbo_code_word(m: Module, source: Source) -> list[Value]:
    buffer, geometry, step, encoding, first_bit = source
    active = flag(m, "active", encoding)
    in_block = flag(m, "in_block", encoding & (step < geometry.size))
    interleaved = qpp_walk(m, geometry.size, encoding).address
    second_bit = buffer.read("bit", interleaved - geometry.fillers)
    coded: list[tuple[Value, Value]] = []
    tail: list[Value] = []
    for name, position, bit in (("first", step, first_bit), ("second", interleaved, second_bit)):
        is_filler = register(m, f"{name}_is_filler", position - geometry.fillers < 0)
        state = Signal(TURBO_RSC.memory, name=f"{name}_state")
        branch = branch_for(TURBO_RSC, state, bit & ~is_filler)
        with m.If(in_block | ~active):
            m.d.sync += state.eq(Mux(active, branch, 0))
        coded.append(branch_bits(TURBO_RSC, branch))
        for shift in range(TURBO_RSC.memory):
            tail += branch_bits(TURBO_RSC, state.shift_left(shift + 1))
    tail_bits = Cat(tail).word_select(register(m, "tail_step", step[:2]), 3)
    return list(Mux(in_block, Cat(*coded[0], coded[1][1]), tail_bits))
