"""The demodulator's LLRs to a decoder's input."""

from amaranth import Module, Mux, Signal

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk_hdl import words
from magmsk_hdl.ais.block_buffer import block_buffer
from magmsk_hdl.fec.puncturing import (
    MAX_STEPS,
    SETTLING_CLOCKS,
    Geometry,
    ParityAddresses,
    parity_store,
)
from magmsk_hdl.lib.arithmetic import Write, flag, register
from magmsk_hdl.lib.streams import StallingBlock, assign


class Depuncturer(StallingBlock):
    """Undoes the sub-block interleaver and puts each LLR in its place in the code word.

    Model: `magmsk.fec.depuncturer.depuncture`. LLRs are in `config.llr`.
    Setup: `code` (0 none, 1 conv, 2 turbo; 3 counts as none). In: M pairs, a multiple of 8 from 56
    to 1232. Out: one word a trellis step, with 0 for a punctured bit and full scale for a filler
    bit. Turbo gives K + 4 words of the LTE streams; conv gives M + 8 of input (`d0`) and parity
    (`d1`); none gives M of `d0`. Output starts at most 2 K + 80 clocks after the last pair for
    turbo and M + 60 for conv, at one word a clock.
    """

    def __init__(self, config: Config) -> None:
        self.llr = config.llr
        super().__init__(
            setup={"code": words.CODE}, i=words.llr_pair(config), o=words.code_word(config)
        )

    def build(self, m: Module) -> None:
        buffer = block_buffer(m, self)
        is_turbo = register(m, "is_turbo", self.settings.code == Code.TURBO.number)
        is_coded = is_turbo | (self.settings.code == Code.CONV.number)
        geometry = Geometry(m, buffer.length, is_turbo)
        storing, step = Signal(), Signal(range(MAX_STEPS))
        parity = ParityAddresses(m, geometry, storing)
        is_last = step == Mux(is_coded, geometry.final_step, buffer.length - 1)
        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.sync += step.eq(Mux(buffer.full, step + 1, 0))
                with m.If(step == SETTLING_CLOCKS):
                    m.next = "DEINTERLEAVE"
            with m.State("DEINTERLEAVE"):
                m.d.comb += storing.eq(is_coded)
                m.d.sync += step.eq(0)
                with m.If(parity.done | ~is_coded):
                    m.next = "SEND"
            with m.State("SEND"):
                m.d.sync += step.eq(step + 1)
                with m.If(is_last):
                    m.d.sync += step.eq(0)
                    m.next = "FLUSH"
            with m.State("FLUSH"):
                m.d.comb += self.finished.eq(1)
                m.next = "IDLE"

        was_sent = register(m, "was_sent", parity.count < buffer.length)
        level = Mux(was_sent, buffer.read("level", parity.count), 0)
        address = register(m, "address", parity.step)
        writes = [
            Write(
                flag(m, f"write_{stream}", parity.valid & (parity.stream == stream)), address, level
            )
            for stream in range(3)
        ]
        tail, first, second = parity_store(m, writes, step)

        sign = buffer.read("sign", step - geometry.fillers)
        is_filler = register(m, "is_filler", step < geometry.fillers)
        in_tail = register(m, "in_tail", step >= geometry.size)
        m.d.comb += self.emit.eq(flag(m, "sending", fsm.ongoing("SEND")))
        m.d.comb += assign(
            self.result,
            d0=Mux(is_filler, self.llr.high, Mux(in_tail, tail, sign)),
            d1=Mux(is_filler, self.llr.high, Mux(is_coded, first, 0)),
            d2=Mux(is_turbo, second, 0),
            last=register(m, "last", is_last),
        )
