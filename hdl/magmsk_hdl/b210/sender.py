"""The transmit queue, and the transmitter that it feeds on time."""

from amaranth import Cat, Module, ResetInserter, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from magmsk.ais.frame import MIN_PAYLOAD_BYTES
from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.radio import RAIL, SAMPLE_BITS, TRAILING_ZEROS
from magmsk_hdl.b210.bus import WRITE, fields_of, index_bits, is_written, layout_of
from magmsk_hdl.b210.queues import Ring
from magmsk_hdl.lib.arithmetic import flag, register, round_off
from magmsk_hdl.lib.streams import assign, transfer
from magmsk_hdl.modem.transmitter import Transmitter


class Sender(wiring.Component):
    """Sends the queued messages in order.

    `run` rises when `now` reaches a timed burst's start. Each `strobe` then takes `sample`, up to
    the last of the trailing zeros. A burst is sent only while it is `allowed`. Each message ends in
    a pulse on one of `sent`, `overflow`, `late`, `refused` and `cut`.
    """

    write: In(WRITE)
    now: In(registers.TIME_BITS)
    allowed: In(1)
    strobe: In(1)
    run: Out(1)
    sample: Out(SAMPLE_BITS)
    count: Out(range(registers.QUEUE_MESSAGES + 1))
    sent: Out(1)
    overflow: Out(1)
    late: Out(1)
    refused: Out(1)
    cut: Out(1)

    def __init__(self, config: Config) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        done, zeros = Signal(), Signal(range(TRAILING_ZEROS))
        index = Signal(layout_of(registers.TX_SEND)["length"].shape)
        settings, start, byte = self._queue(m, done, index)
        transmitter = Transmitter(self._config)
        m.submodules.transmitter = ResetInserter(done)(transmitter)
        m.d.comb += [
            *assign(transmitter.setup.payload, code=settings.code, delta_a=settings.delta_a),
            *assign(transmitter.i.payload, byte=byte, last=(index + 1)[:-1] == settings.length),
        ]
        # The counter wraps, so the half of its range behind it counts as the past.
        wait = register(m, "wait", (start - self.now)[: len(start)])
        is_late = flag(m, "is_late", settings.is_timed & wait[-1])
        is_due = flag(m, "is_due", ~settings.is_timed | (wait == 0))
        is_legal = (settings.length >= MIN_PAYLOAD_BYTES) & (
            settings.length <= registers.QUEUE_BYTES
        )
        m.d.sync += Cat(self.sent, self.late, self.refused, self.cut).eq(0)

        def end(event: Value) -> None:
            m.d.sync += [event.eq(1), self.run.eq(0)]
            m.next = "DONE"

        with m.FSM():
            with m.State("IDLE"):
                m.d.sync += Cat(index, zeros).eq(0)
                with m.If(self.count.any()):
                    m.next = "FETCH"
            with m.State("FETCH"):
                m.next = "READ"
            with m.State("READ"):
                m.next = "LOAD"
            with m.State("LOAD"):
                m.d.comb += [transmitter.setup.valid.eq(1), transmitter.i.valid.eq(1)]
                with m.If(~is_legal):
                    end(self.refused)
                with m.Elif(transmitter.i.ready):
                    m.d.sync += index.eq(index + 1)
                    m.next = "FETCH"
                    with m.If(transmitter.i.payload.last):
                        m.next = "WAIT"
            with m.State("WAIT"):
                is_ready = transmitter.o.valid & is_due
                with m.If(is_ready & ~self.allowed):
                    end(self.refused)
                with m.Elif(is_ready):
                    m.d.sync += self.run.eq(1)
                    m.next = "SEND"
                with m.Elif(is_late):
                    end(self.late)
            with m.State("SEND"):
                rails = (transmitter.o.payload.q, transmitter.o.payload.i)
                m.d.comb += [
                    self.sample.eq(Cat(map(self._left_aligned, rails))),
                    transmitter.o.ready.eq(self.strobe),
                ]
                with m.If(~self.allowed):
                    end(self.cut)
                with m.Elif(transfer(transmitter.o) & transmitter.o.payload.last):
                    m.next = "FLUSH"
            with m.State("FLUSH"):
                m.d.sync += zeros.eq(zeros + self.strobe)
                with m.If(~self.allowed):
                    end(self.cut)
                with m.Elif(self.strobe & (zeros == TRAILING_ZEROS - 1)):
                    end(self.sent)
            with m.State("DONE"):
                m.d.comb += done.eq(1)
                m.next = "IDLE"
        return m

    def _left_aligned(self, rail: Value) -> Value:
        return round_off(rail, self._config.tx_sample.fraction_bits, RAIL)[: RAIL.width]

    def _queue(self, m: Module, pop: Value, index: Value) -> tuple[data.View, Value, Value]:
        """The oldest message's settings and start, and its byte at `index`, two clocks later."""
        write, start = self.write, Signal.like(self.now)
        with m.If(is_written(write, registers.TX_START)):
            m.d.sync += start.eq(write.data)
        ring = Ring(m, is_written(write, registers.TX_SEND), pop)
        m.d.comb += [self.count.eq(ring.count), self.overflow.eq(ring.overflow)]

        header = Cat(start, fields_of(write, registers.TX_SEND))
        header = register(m, "header", ring.store("headers", ring.pushed, Cat(), header, Cat()))
        place = write.address[: index_bits(registers.TX_PAYLOAD)]
        lane, row = index[: -len(place)], index[-len(place) :]
        word = ring.store(
            "payloads", is_written(write, registers.TX_PAYLOAD), place, write.data, row
        )
        settings = layout_of(registers.TX_SEND)(header[len(start) :])
        return settings, header[: len(start)], register(m, "byte", word.word_select(lane, 8))
