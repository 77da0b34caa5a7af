"""What the two encoders share: a code block in, its amplitude bits out."""

from amaranth import Array, Const, Module, Mux, Signal, Value

from magmsk.config import Config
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
from magmsk_hdl.lib.burst_buffer import BurstBuffer
from magmsk_hdl.lib.streams import StallingBlock, assign


class Encoder(StallingBlock):
    """Stores the block, makes the whole code word, and punctures it as it is read out."""

    is_turbo: bool

    def __init__(self, config: Config) -> None:
        super().__init__(i=words.BITS, o=words.BITS)

    def code_word(
        self, m: Module, buffer: BurstBuffer, geometry: Geometry, step: Value, encoding: Value
    ) -> list[Value]:
        """Each stream's bit at `step`, one clock later. `step` counts up while `encoding`."""
        raise NotImplementedError

    def build(self, m: Module) -> None:
        buffer = block_buffer(m, self)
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
        storing, address = flag(m, "storing", encoding), register(m, "stored_step", step)
        parity = ParityAddresses(m, geometry, sending)
        stored = parity_store(m, 1, [Write(storing, address, bit) for bit in bits], parity.step)

        is_sent = sending & parity.valid & (parity.count < buffer.length)
        last = register(m, "last", parity.count == buffer.length - 1)
        bit = Array(stored)[register(m, "read_stream", parity.stream)]
        m.d.comb += self.emit.eq(flag(m, "is_sent", is_sent))
        m.d.comb += [*assign(self.result, bit=bit, last=last), self.finished.eq(self.emit & last)]
