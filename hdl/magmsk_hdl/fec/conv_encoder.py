"""The encoder of the 256-state convolutional code."""

from amaranth import Cat, Const, Module, Signal, Value

from magmsk.fec.rsc import CONV_RSC
from magmsk_hdl.fec.encoder import Encoder, Source
from magmsk_hdl.fec.rsc import branch_bits, branch_for
from magmsk_hdl.lib.arithmetic import flag


class ConvEncoder(Encoder):
    """The 256-state recursive systematic convolutional (RSC) code and its sub-block interleaver.

    Model: `magmsk.fec.conv_encoder.conv_encode`.
    In: a code block of M bits, a multiple of 8 from 56 to 1232. Out: M amplitude bits, starting
    about M + 20 clocks after the last bit in, at about one a clock.
    """

    is_turbo = Const(0)

    def code_word(self, m: Module, source: Source) -> list[Value]:
        return conv_code_word(m, source)


def conv_code_word(m: Module, source: Source) -> list[Value]:
    state = Signal(CONV_RSC.memory)
    in_block = flag(m, "in_block", source.encoding & (source.step < source.buffer.length))
    # The tail shifts zeros in, which also leaves the register clear for the next block.
    newest = branch_for(CONV_RSC, state, source.bit)[0] & in_block
    branch = Cat(newest, state)
    m.d.sync += state.eq(branch)
    return list(branch_bits(CONV_RSC, branch))
