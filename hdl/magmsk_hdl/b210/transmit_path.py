"""From the host's writes to samples, on the air or looped back."""

from amaranth import Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.radio import SAMPLE_BITS, TransmitLimits
from magmsk_hdl.b210.bus import WRITE
from magmsk_hdl.b210.guard import Guard
from magmsk_hdl.b210.queues import TransmitQueue
from magmsk_hdl.b210.sender import Sender
from magmsk_hdl.lib.arithmetic import flag
from magmsk_hdl.modem.mixer import UpConverter


class TransmitPath(wiring.Component):
    """The queue, the sender and the guard.

    A burst keeps the route on which it began. On the air, it holds the `carrier` until it has
    ramped down, whatever ends it; and `strobe_tx` takes the samples that are `radiated`. Otherwise
    `strobe_looped` takes those that are `looped`.
    """

    write: In(WRITE)
    message_write: In(WRITE)
    now: In(registers.TIME_BITS)
    clear: In(1)
    disarm: In(1)
    is_bypassed: In(1)
    is_looped: In(1)
    strobe_tx: In(1)
    strobe_looped: In(1)
    carrier: Out(1)
    radiated: Out(SAMPLE_BITS)
    looped: Out(SAMPLE_BITS)
    count: Out(range(registers.QUEUE_MESSAGES + 1))
    armed: Out(1)
    idle: Out(1)
    sent: Out(1)
    overflow: Out(1)
    late: Out(1)
    refused: Out(1)
    cut: Out(1)
    tripped: Out(1)

    def __init__(self, config: Config, channels: int, limits: TransmitLimits) -> None:
        self._config, self._channels, self._limits = config, channels, limits
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m, carrier = Module(), self.carrier
        queue, sender = TransmitQueue(), Sender(self._config, self._limits)
        # Once the queue is cleared, the burst that still ramps down is no longer in it or counted.
        was_cleared = Signal()
        m.d.sync += was_cleared.eq((self.clear | was_cleared) & carrier)
        m.submodules.queue = ResetInserter(self.clear)(queue)
        m.submodules.sender = ResetInserter((self.clear | was_cleared) & ~carrier)(sender)
        m.submodules.guard = guard = Guard(self._limits)

        was_looped = flag(m, "was_looped", self.is_looped)
        is_open = guard.armed & ~guard.is_spent & ~self.is_bypassed
        may_radiate = is_open & ~self.is_looped & ~was_looped
        m.d.sync += carrier.eq(sender.run & (may_radiate | carrier) & ~guard.has_run_out)
        strobe = Mux(carrier, self.strobe_tx, was_looped & self.strobe_looped)
        sample = self._sample(m, sender, strobe)
        m.d.comb += [
            queue.write.eq(self.message_write),
            queue.index.eq(sender.index),
            queue.pop.eq(sender.done & ~was_cleared),
            sender.has_message.eq(queue.count.any()),
            sender.message.eq(queue.oldest),
            sender.byte.eq(queue.byte),
            sender.now.eq(self.now),
            sender.allowed.eq(may_radiate | (self.is_looped & was_looped & ~carrier)),
            sender.is_on_air.eq(carrier),
            guard.write.eq(self.write),
            guard.carrier.eq(carrier),
            # What was queued for the loopback must not go on the air when that ends.
            guard.disarm.eq(self.clear | self.disarm | (was_looped & ~self.is_looped)),
            self.radiated.eq(Mux(carrier, sample, 0)),
            self.looped.eq(Mux(carrier, 0, sample)),
            self.count.eq(queue.count),
            self.armed.eq(guard.armed),
            self.idle.eq(guard.idle & ~queue.count.any()),
            self.sent.eq(sender.sent & ~was_cleared),
            self.cut.eq(sender.cut & ~was_cleared),
            self.overflow.eq(queue.overflow),
            self.late.eq(sender.late),
            self.refused.eq(sender.refused),
            self.tripped.eq(guard.tripped),
        ]
        return m

    def _sample(self, m: Module, sender: Sender, strobe: Value) -> Value:
        """The one that `strobe` takes."""
        if self._channels == 1:
            m.d.comb += sender.strobe.eq(strobe)
            return sender.sample
        converter = UpConverter()
        m.submodules.up_converter = ResetInserter(~sender.run)(converter)
        m.d.comb += [
            converter.strobe.eq(strobe),
            converter.sample.eq(sender.sample),
            converter.is_down.eq(~sender.channel),
            sender.strobe.eq(converter.takes),
        ]
        return converter.converted
