"""What the two encoders share: a code block in, its amplitude bits out."""

from typing import NamedTuple

from amaranth import Array, Cat, Module, Mux, Signal, Value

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


class Source(NamedTuple):
    """The stored block, as an encoder goes through it. `step` counts up while `encoding`."""

    buffer: BurstBuffer
    geometry: Geometry
    step: Value
    encoding: Value
    #: The input bit of `step`, one clock later. For a filler bit it is undefined.
    bit: Value


class Encoder(StallingBlock):
    """Stores the block, makes the whole code word, and punctures it as it is read out."""

    is_turbo: Value

    def __init__(self, config: Config) -> None:
        super().__init__(i=words.BITS, o=words.BITS)

    def code_word(self, m: Module, source: Source) -> list[Value]:
        """Each stream's bit at `source.step`, one clock later."""
        raise NotImplementedError

    def build(self, m: Module) -> None:
        buffer = block_buffer(m, self)
        geometry = Geometry(m, buffer.length, self.is_turbo)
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
        source = Source(
            buffer, geometry, step, encoding, buffer.read("bit", step - geometry.fillers)
        )
        systematic, *parities = self.code_word(m, source)
        storing, address = flag(m, "storing", encoding), register(m, "stored_step", step)
        parity = ParityAddresses(m, geometry, sending)
        writes = [Write(storing, address, word) for word in (systematic, Cat(parities))]
        stored = Cat(parity_store(m, writes, parity.step))

        is_sent = sending & parity.valid & (parity.count < buffer.length)
        last = register(m, "last", parity.count == buffer.length - 1)
        bit = Array(stored)[register(m, "read_stream", parity.stream)]
        m.d.comb += self.emit.eq(flag(m, "is_sent", is_sent))
        m.d.comb += [*assign(self.result, bit=bit, last=last), self.finished.eq(self.emit & last)]
