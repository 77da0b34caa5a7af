"""The modem, with the B210's own sample and register signals."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

from amaranth.hdl import Module, Mux, ResetInserter, Signal, Value, ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from magmsk.config import Config, core_config
from magmsk.device import registers
from magmsk.device.messages import CODES
from magmsk.device.radio import (
    CLOCKS_PER_SAMPLE,
    DELAYS,
    LIMITS,
    RAIL,
    SAMPLE_BITS,
    Delays,
    TransmitLimits,
    check_channels,
)
from magmsk.device.self_test import vectors
from magmsk.fec.codes import Code
from magmsk_hdl.b210 import bus
from magmsk_hdl.b210.guard import Watchdog
from magmsk_hdl.b210.meter import Meter
from magmsk_hdl.b210.queues import ReceiveQueue
from magmsk_hdl.b210.self_test import SelfTest
from magmsk_hdl.b210.timebase import Timebase
from magmsk_hdl.b210.transmit_path import TransmitPath
from magmsk_hdl.blind.blind_receiver import BlindReceiver
from magmsk_hdl.lib.arithmetic import flag, register
from magmsk_hdl.lib.streams import assign
from magmsk_hdl.parallelism import Parallelism

NAME = "b210_core"
#: The B210 has little room and many clocks.
COMPACT = Parallelism(correlator_lanes=14, viterbi_acs=8, turbo_acs=8)
#: Two correlators each get fewer lanes.
TWO_CHANNELS = replace(COMPACT, correlator_lanes=10)


class B210Core(wiring.Component):
    """An MA-GMSK modem for radio 0 of the USRP B210. docs/b210.md says how to connect it.

    Model: `magmsk.device.core_model`, behind the registers of `magmsk.device.registers`. The
    receiver takes all 16 bits of sample_rx, with the word lengths of `magmsk.config.core_config`.
    clk is radio_clk, at 30.72 MHz. Both converters run at 76.8 kS/s; with two channels, at
    153.6 kS/s around 162 MHz. A sample has I in 31:16 and Q in 15:0.
    host_sample_tx and host_run_tx come from the stock transmit control, and sample_tx and run_tx
    go on in their place. rb_data_user follows rb_addr_user by two clocks.
    idle and hungry let a simulation skip clocks: leave them open.
    """

    pps: In(1)
    set_stb_user: In(1)
    set_addr_user: In(bus.ADDRESS_BITS)
    set_data_user: In(8 * registers.WRITE_BYTES)
    rb_addr_user: In(bus.ADDRESS_BITS)
    rb_data_user: Out(8 * registers.READ_BYTES)
    sample_rx: In(SAMPLE_BITS)
    strobe_rx: In(1)
    run_rx: In(1)
    host_sample_tx: In(SAMPLE_BITS)
    host_run_tx: In(1)
    strobe_tx: In(1)
    sample_tx: Out(SAMPLE_BITS)
    run_tx: Out(1)
    idle: Out(1)
    hungry: Out(1)

    def __init__(
        self,
        config: Config,
        codes: Sequence[Code] = CODES,
        *,
        parallelism: Parallelism | None = None,
        channels: int = 1,
        receiver: Callable[..., wiring.Component] = BlindReceiver,
        limits: TransmitLimits = LIMITS,
        clocks_per_sample: int = CLOCKS_PER_SAMPLE,
        delays: Delays | None = None,
    ) -> None:
        check_channels(channels)
        self.config, self.codes = config, tuple(code for code in CODES if code in codes)
        self.channels = channels
        self.parallelism = parallelism or (COMPACT if channels == 1 else TWO_CHANNELS)
        self.parameters = asdict(self.parallelism) | {
            "channels": channels,
            "decoders": " ".join(self.codes),
        }
        self._make_receiver, self._limits = receiver, limits
        self._clocks_per_sample, self._delays = clocks_per_sample, delays or DELAYS[channels]
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.watchdog = watchdog = Watchdog()
        write, control, command = self._take_writes(m, watchdog.expires)
        clear = register(m, "clear", command.reset | command.self_test)
        m.submodules.timebase = timebase = Timebase(self.channels, self._clocks_per_sample)
        m.submodules.meter = meter = Meter()
        m.submodules.tx = tx = TransmitPath(self.config, self.channels, self._limits)
        queue = ReceiveQueue()
        test = SelfTest(vectors(self.config, self.codes, self.channels), self.channels)
        for name, part in (("receive_queue", queue), ("self_test", test)):
            m.submodules[name] = ResetInserter(clear)(part)
        receiver = self._make_receiver(
            core_config(self.config),
            self.codes,
            parallelism=self.parallelism,
            channels=self.channels,
        )
        rx_reset = Signal(init=1)
        m.submodules.blind_receiver = ResetInserter(rx_reset)(receiver)
        # The receiver stays in reset until the self-test has begun, so no radio sample enters it.
        is_restarting = command.reset | command.self_test | clear | test.start | test.ending
        m.d.sync += rx_reset.eq(is_restarting | ~(control.receive | test.testing))
        m.d.comb += [
            *(part.write.eq(write) for part in (timebase, watchdog, meter, tx)),
            timebase.pps.eq(self.pps),
            timebase.run_rx.eq(self.run_rx),
            timebase.strobe_rx.eq(self.strobe_rx),
            timebase.sample_rx.eq(self.sample_rx),
            watchdog.tick.eq(timebase.tick),
            watchdog.clear.eq(clear),
            meter.strobe.eq(timebase.is_received),
            meter.sample.eq(timebase.sample),
            test.start.eq(flag(m, "starts_test", command.self_test, 2)),
            test.sent.eq(tx.looped),
            # It waits for a burst that it has cut to ramp down.
            test.hungry.eq(receiver.hungry & ~tx.carrier),
            test.idle.eq(receiver.idle),
            test.byte_valid.eq(receiver.o.valid),
            test.byte.eq(receiver.o.payload.byte),
            receiver.o.ready.eq(1),
            queue.valid.eq(receiver.o.valid),
            queue.byte.eq(receiver.o.payload.byte),
            queue.last.eq(receiver.o.payload.last),
            queue.restart.eq(rx_reset),
            queue.pop.eq(command.pop),
            self.hungry.eq((receiver.hungry | rx_reset) & (tx.carrier | ~test.testing)),
            self.idle.eq((receiver.idle | rx_reset) & tx.idle & ~test.testing),
        ]
        if self.channels > 1:
            m.d.comb += queue.channel.eq(receiver.channel)

        # The self-test takes the place of the host and of the radio.
        strobe = Mux(test.testing, test.tick, timebase.strobe)
        now = Mux(test.testing, test.now, timebase.now)
        m.d.sync += tx.message_write.eq(Mux(test.testing, test.write, write))
        is_host = control.bypass & ~tx.carrier
        m.d.comb += [
            tx.now.eq(now),
            tx.clear.eq(clear),
            tx.disarm.eq(watchdog.expires),
            tx.is_bypassed.eq(control.bypass),
            tx.is_looped.eq(control.loopback | test.testing),
            tx.strobe_tx.eq(self.strobe_tx),
            tx.strobe_looped.eq(strobe),
            self.run_tx.eq(Mux(is_host, self.host_run_tx, tx.carrier)),
            self.sample_tx.eq(Mux(is_host, self.host_sample_tx, tx.radiated)),
        ]
        received = register(m, "received", Mux(control.loopback, tx.looped, timebase.sample))
        self._receive(m, receiver, strobe & ~rx_reset, now, Mux(test.testing, test.noisy, received))

        events = {
            "tx_sent": tx.sent,
            "tx_overflow": tx.overflow,
            "tx_late": tx.late,
            "tx_refused": tx.refused,
            "tx_cut": tx.cut,
            "guard_trips": tx.tripped,
            "rx_found": receiver.found,
            "rx_failed": receiver.failed,
            "rx_received": queue.received,
            "rx_overflow": queue.overflow,
            "rx_busy": receiver.dropped,
            "rx_stops": timebase.stopped,
        }
        readable = {
            **registers.constants(self.config, self.codes, self.channels, self._delays),
            "tx_queued": tx.count,
            "rx_queued": queue.count,
            **{field.name: control[field.name] for field in registers.CONTROL.fields},
            "armed": tx.armed,
            "streaming": timebase.streaming,
            "awaiting_pps": timebase.awaiting_pps,
            "testing": test.testing,
            "tx_passed": test.tx_passed,
            "rx_passed": test.rx_passed,
            "on_air": tx.carrier,
            "abandoned": watchdog.has_expired,
            "rx_channel": queue.oldest_channel if self.channels > 1 else 0,
            "now": timebase.now,
            "at_pps": timebase.at_pps,
            **{field.name: meter.levels[field.name] for field in registers.LEVELS.fields},
            **{name: _counter(m, name, event, clear) for name, event in events.items()},
        }
        self._answer_reads(m, readable, queue)
        return m

    def _take_writes(self, m: Module, is_abandoned: Value) -> tuple[data.View, ...]:
        """Each write a clock later; the control register; and a pulse for each command."""
        write, command = Signal(bus.WRITE), Signal(bus.layout_of(registers.COMMAND))
        initial = registers.CONTROL.initial
        control = Signal(bus.layout_of(registers.CONTROL), init=initial)
        m.d.sync += assign(
            write, strobe=self.set_stb_user, address=self.set_addr_user, data=self.set_data_user
        )
        m.d.sync += command.eq(Mux(bus.is_written(write, registers.COMMAND), write.data, 0))
        with m.If(is_abandoned):
            m.d.sync += assign(control, **initial)
        with m.Elif(bus.is_written(write, registers.CONTROL)):
            m.d.sync += control.eq(write.data)
        return write, control, command

    def _receive(
        self, m: Module, receiver: wiring.Component, tick: Value, now: Value, sample: Value
    ) -> None:
        """`sample` comes one clock after its `tick`."""
        m.d.comb += [
            receiver.q.eq(sample[: RAIL.width]),
            receiver.i.eq(sample[RAIL.width :]),
            receiver.strobe.eq(flag(m, "rx_strobe", tick)),
        ]
        with m.If(tick):
            m.d.sync += receiver.time.eq(now)

    def _answer_reads(self, m: Module, readable: dict[str, ValueLike], queue: ReceiveQueue) -> None:
        word = Signal.like(self.rb_data_user)
        with m.Switch(self.rb_addr_user):
            for each in registers.READS:
                if each is not registers.RX_MESSAGE:
                    with m.Case(each.address):
                        m.d.sync += word.eq(bus.packed(each, readable))
            with m.Default():
                m.d.sync += word.eq(0)
        m.d.comb += queue.index.eq(self.rb_addr_user)
        is_message = flag(m, "is_message", bus.selects(self.rb_addr_user, registers.RX_MESSAGE))
        m.d.sync += self.rb_data_user.eq(Mux(is_message, queue.word, word))


def _counter(m: Module, name: str, event: Value, clear: Value) -> Value:
    count, happened = Signal(registers.COUNTER_BITS, name=name), Signal(name=f"{name}_event")
    m.d.sync += [happened.eq(event & ~clear), count.eq(Mux(clear, 0, count + happened))]
    return count
