"""Payload bytes to the symbols of a burst."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.crc.catalog import CRC16_IBM_SDLC

from magmsk.ais import frame
from magmsk.config import Config
from magmsk.fixed import BIT
from magmsk_hdl import words
from magmsk_hdl.lib.arithmetic import IN_LUTS
from magmsk_hdl.lib.burst_buffer import BurstBuffer
from magmsk_hdl.lib.streams import StallingBlock, assign

#: CRC-16/X-25 under the catalogue's name for it, one bit at a time.
FRAME_CRC = CRC16_IBM_SDLC(data_width=1)


class Framer(StallingBlock):
    """Adds CRC, bit stuffing, flags, training sequence and ramp bits, and applies NRZI.

    Model: `magmsk.ais.framer.frame_one`.
    In: 5 to 133 bytes. Out: every symbol from ramp to ramp, with its `phase` bit and, where
    `in_block` is set, its bit of the code `block`. Output starts 4 clocks after the last byte, at
    one symbol a clock. Over 126 bytes it starts one burst's length later, after a dry run; a
    payload whose code block would have over 1232 bits is dropped then.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(i=words.PAYLOAD, o={"phase": BIT, "block": BIT, "in_block": BIT})

    def build(self, m: Module) -> None:
        buffer = BurstBuffer(
            m,
            self,
            frame.MAX_PAYLOAD_BYTES,
            lambda n: (n >= frame.MIN_PAYLOAD_BYTES) & (n <= frame.MAX_PAYLOAD_BYTES),
        )
        m.submodules.crc = crc = FRAME_CRC.create()
        index = Signal(range(8 * frame.MAX_PAYLOAD_BYTES))
        next_index = Signal.like(index)
        byte = buffer.read("byte", next_index[3:], attrs=IN_LUTS)
        bit, in_body, is_dry_run, ending = Signal(), Signal(), Signal(), Signal()
        ones = Signal(range(frame.MAX_ONES + 1))
        stuffing = ones == frame.MAX_ONES
        m.d.comb += [next_index.eq(index), crc.data.eq(bit)]
        m.d.sync += index.eq(next_index)

        def send(value: Value, is_final: Value, then: str) -> None:
            m.d.comb += self.emit.eq(~is_dry_run)
            with m.If(~stuffing):
                m.d.comb += [bit.eq(value), next_index.eq(Mux(is_final, 0, index + 1))]
                with m.If(is_final):
                    m.next = then

        def send_constant(bits: tuple[int, ...], then: str) -> None:
            pattern = Cat(Const(value, 1) for value in bits)
            send(pattern.bit_select(index[:6], 1), index == len(bits) - 1, then)

        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.comb += crc.start.eq(1)
                with m.If(buffer.full):
                    is_long = buffer.length > frame.MAX_ANY_PAYLOAD_BYTES
                    m.d.sync += is_dry_run.eq(is_long & ~is_dry_run)
                    m.next = "PREAMBLE"
            with m.State("PREAMBLE"):
                send_constant(frame.RAMP_AND_PREAMBLE, "PAYLOAD")
            with m.State("PAYLOAD"):
                m.d.comb += [in_body.eq(1), crc.valid.eq(~stuffing)]
                is_final = index[:3].all() & (index[3:] == buffer.length - 1)
                send(byte.bit_select(index[:3], 1), is_final, "CRC")
            with m.State("CRC"):
                m.d.comb += in_body.eq(1)
                send(crc.crc.bit_select(index[:4], 1), index[:4].all(), "TAIL")
            with m.State("TAIL"):
                m.d.comb += ending.eq(index == len(frame.FLAG_AND_RAMP) - 1)
                send_constant(frame.FLAG_AND_RAMP, "IDLE")

        level, block_history, block_count = Signal(), Signal(2), Signal(words.LENGTH.width)
        phase, block = level ^ ~bit, block_history[1] ^ ~bit
        # The block runs on into the end flag until it is a whole number of bytes.
        in_block = in_body | stuffing | block_count[:3].any()
        with m.If(fsm.ongoing("IDLE")):
            m.d.sync += [level.eq(0), block_history.eq(0), block_count.eq(0)]
        with m.Else():
            m.d.sync += [level.eq(phase), ones.eq(Mux(in_body & bit, ones + 1, 0))]
            with m.If(in_block):
                m.d.sync += block_history.eq(Cat(block, block_history[0]))
                m.d.sync += block_count.eq(block_count + 1)
        m.d.comb += self.finished.eq(ending & ~is_dry_run)
        with m.If(ending & (block_count > frame.MAX_BLOCK_BITS)):
            m.d.comb += self.drop.eq(1)
            m.d.sync += is_dry_run.eq(0)
        m.d.comb += assign(
            self.result, phase=phase, block=block & in_block, in_block=in_block, last=self.finished
        )
