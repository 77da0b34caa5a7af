"""A decoded code block to its payload."""

from amaranth import Cat, Const, Module, Mux, Signal

from magmsk.ais import frame
from magmsk.ais.deframer import Status
from magmsk.config import Config
from magmsk_hdl import words
from magmsk_hdl.ais.block_buffer import block_buffer
from magmsk_hdl.ais.framer import FRAME_CRC
from magmsk_hdl.lib.arithmetic import IN_LUTS, Write, flag, ram, register
from magmsk_hdl.lib.streams import StallingBlock, assign


class Deframer(StallingBlock):
    """Undoes the code block's precoding and the stuffing, and checks length, flag and CRC.

    Model: `magmsk.ais.deframer.deframe`.
    In: M bits, a multiple of 8 from 56 to 1232. Out: the payload's bytes with `status` 0; or, for
    a faulty frame, one zero byte with `status` 1 (stuffing), 2 (length), 3 (flag) or 4 (CRC).
    Output starts M + 7 clocks after the last bit at most, at one byte a clock.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(i=words.BITS, o=words.MESSAGE)

    def build(self, m: Module) -> None:
        buffer = block_buffer(m, self)
        m.submodules.crc = crc = FRAME_CRC.create()
        at, left = Signal.like(buffer.length), Signal.like(buffer.length)
        consume, history = Signal(), Signal(2)
        block_bit = buffer.read("bit", at + consume)
        bit = block_bit ^ ~history[1]
        with m.If(consume):
            m.d.sync += [at.eq(at + 1), left.eq(left - 1), history.eq(Cat(block_bit, history[0]))]

        count, ones = Signal.like(at), Signal(range(frame.MAX_ONES + 1))
        byte, flag_bits = Signal(7), Signal(len(frame.FLAG))
        sent, status = Signal(range(frame.MAX_PAYLOAD_BYTES)), Signal.like(self.result.status)
        payload_bytes = register(m, "payload_bytes", count[3:] - frame.CRC_BYTES)
        is_stuffed = ones == frame.MAX_ONES
        is_last = status.any() | (sent + 1 == payload_bytes)
        m.d.comb += crc.data.eq(bit)

        def conclude(result: Status) -> None:
            m.d.sync += status.eq(result)
            m.next = "SEND"

        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += [Cat(history, count, ones, sent).eq(0), left.eq(buffer.length)]
                m.d.sync += flag_bits.eq(Cat(Const(value, 1) for value in frame.FLAG))
                with m.If(buffer.full):
                    m.next = "BODY"
            with m.State("BODY"):
                # The block is padded with under 8 flag bits, so the frame ends on this byte.
                with m.If((left < 8) & (count[:3] == 0) & ~is_stuffed):
                    m.next = "FLAG"
                with m.Elif(left == 0):
                    conclude(Status.BAD_LENGTH)
                with m.Elif(is_stuffed):
                    m.d.comb += consume.eq(1)
                    m.d.sync += ones.eq(0)
                    with m.If(bit):
                        conclude(Status.BAD_STUFFING)
                with m.Else():
                    m.d.comb += [consume.eq(1), crc.valid.eq(1)]
                    m.d.sync += [byte.eq(Cat(byte[1:], bit)), count.eq(count + 1)]
                    m.d.sync += ones.eq(Mux(bit, ones + 1, 0))
            with m.State("FLAG"):
                too_short = payload_bytes < frame.MIN_PAYLOAD_BYTES
                with m.If(too_short | (payload_bytes > frame.MAX_PAYLOAD_BYTES)):
                    conclude(Status.BAD_LENGTH)
                with m.Elif((left == 0) & crc.match_detected):
                    conclude(Status.OK)
                with m.Elif(left == 0):
                    conclude(Status.BAD_CRC)
                with m.Elif(bit != flag_bits[0]):
                    conclude(Status.BAD_FLAG)
                with m.Else():
                    m.d.comb += consume.eq(1)
                    m.d.sync += flag_bits.eq(flag_bits >> 1)
            with m.State("SEND"):
                m.d.sync += [sent.eq(sent + 1), at.eq(0)]
                with m.If(is_last):
                    m.d.comb += self.finished.eq(1)
                    m.next = "IDLE"

        write = Write(crc.valid & count[:3].all(), count[3:], Cat(byte, bit))
        stored = ram(
            m, "payload", 8, frame.MAX_BLOCK_BITS // 8, write=write, read=sent, attrs=IN_LUTS
        )
        m.d.comb += self.emit.eq(flag(m, "sending", fsm.ongoing("SEND")))
        last = register(m, "last", is_last)
        m.d.comb += assign(self.result, byte=Mux(status, 0, stored), status=status, last=last)
