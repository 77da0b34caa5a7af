"""The transmitter, and what feeds it on time."""

from amaranth import Cat, Module, ResetInserter, Signal, Value, ValueLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.ais.frame import MIN_PAYLOAD_BYTES
from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.radio import RAIL, SAMPLE_BITS, TransmitLimits
from magmsk_hdl.b210.queues import BYTE_INDEX, OUTGOING
from magmsk_hdl.lib.arithmetic import flag, register, round_off
from magmsk_hdl.lib.streams import assign, transfer
from magmsk_hdl.modem.transmitter import Transmitter


class Sender(wiring.Component):
    """Sends the oldest `message` of a `TransmitQueue`, and is then `done` with it.

    Model: `magmsk.device.core_model.emission`.
    `run` rises when `now` reaches a timed burst's start. Each `strobe` then takes `sample`, up to
    the last of the trailing zeros. A burst that is no longer `allowed` ramps down early if it
    `is_on_air`, and otherwise ends at once. Each message ends in a pulse on one of `sent`, `late`,
    `refused` and `cut`.
    """

    has_message: In(1)
    message: In(OUTGOING)
    byte: In(8)
    index: Out(BYTE_INDEX)
    done: Out(1)
    now: In(registers.TIME_BITS)
    allowed: In(1)
    is_on_air: In(1)
    strobe: In(1)
    run: Out(1)
    sample: Out(SAMPLE_BITS)
    channel: Out(1)
    sent: Out(1)
    late: Out(1)
    refused: Out(1)
    cut: Out(1)

    def __init__(self, config: Config, limits: TransmitLimits) -> None:
        self._config, self._limits = config, limits
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, start, index = self.message.settings, self.message.start, self.index
        is_cut = Signal()
        samples_left = Signal(range(self._limits.stop_samples + 1))
        transmitter = Transmitter(self._config)
        m.submodules.transmitter = ResetInserter(self.done)(transmitter)
        m.d.comb += [
            *assign(transmitter.setup.payload, code=settings.code, delta_a=settings.delta_a),
            *assign(
                transmitter.i.payload, byte=self.byte, last=(index + 1)[:-1] == settings.length
            ),
            transmitter.cut.eq(is_cut),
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

        def run_out(is_counting: ValueLike) -> None:
            m.d.sync += is_cut.eq(is_cut | ~self.allowed)
            with m.If(is_counting & self.strobe):
                m.d.sync += samples_left.eq(samples_left - 1)
            with m.If((is_cut | ~self.allowed) & ~self.is_on_air):
                end(self.cut)
            with m.Elif(self.strobe & (samples_left == 1)):
                with m.If(is_cut):
                    end(self.cut)
                with m.Else():
                    end(self.sent)

        with m.FSM():
            with m.State("IDLE"):
                m.d.sync += [Cat(index, is_cut).eq(0), samples_left.eq(self._limits.stop_samples)]
                with m.If(self.has_message):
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
                    m.d.sync += [self.run.eq(1), self.channel.eq(self.message.channel)]
                    m.next = "SEND"
                with m.Elif(is_late):
                    end(self.late)
            with m.State("SEND"):
                rails = (transmitter.o.payload.q, transmitter.o.payload.i)
                m.d.comb += [
                    self.sample.eq(Cat(map(self._left_aligned, rails))),
                    transmitter.o.ready.eq(self.strobe),
                ]
                with m.If(transfer(transmitter.o) & transmitter.o.payload.last):
                    m.next = "FLUSH"
                    with m.If(~is_cut):
                        m.d.sync += samples_left.eq(self._limits.trailing_zeros)
                run_out(is_cut)
            with m.State("FLUSH"):
                run_out(1)
            with m.State("DONE"):
                m.d.comb += self.done.eq(1)
                m.next = "IDLE"
        return m

    def _left_aligned(self, rail: Value) -> Value:
        return round_off(rail, self._config.tx_sample.fraction_bits, RAIL)[: RAIL.width]
