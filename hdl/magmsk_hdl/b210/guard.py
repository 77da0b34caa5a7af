"""The two time-outs that keep the transmitter from staying on."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk.device.radio import TransmitLimits
from magmsk_hdl.b210.bus import WRITE, fields_of, is_written
from magmsk_hdl.lib.arithmetic import flag

#: Clocks from the timer's reaching its limit until the carrier is off.
_DELAY = 2


class Guard(wiring.Component):
    """It disarms in time for a burst to ramp down before the carrier's limit, when it `is_spent`.

    It `has_run_out` at the limit itself, which a burst reaches only if its strobes stop.
    Its timer runs up while the carrier is on and down while it is off, so short gaps do not get
    round it. No register reaches the timer.
    """

    write: In(WRITE)
    carrier: In(1)
    disarm: In(1)
    armed: Out(1)
    is_spent: Out(1)
    has_run_out: Out(1)
    tripped: Out(1)
    idle: Out(1)

    def __init__(self, limits: TransmitLimits) -> None:
        self._limits = limits
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m, limit = Module(), self._limits.carrier_clocks
        timer = Signal(range(limit + 1))
        disarms_later = Signal()
        with m.If(self.carrier | ~self.idle):
            m.d.sync += timer.eq(timer + Mux(self.carrier, 1, -1))
        m.d.sync += [
            self.is_spent.eq(timer >= limit - self._limits.stop_clocks),
            self.has_run_out.eq(timer >= limit - _DELAY),
        ]
        trips = self.is_spent & self.carrier
        m.d.comb += [self.idle.eq(timer == 0), self.tripped.eq(trips & self.armed)]
        with m.If(is_written(self.write, registers.DISARM_LATER)):
            m.d.sync += disarms_later.eq(1)
        with m.If(trips | self.disarm):
            m.d.sync += self.armed.eq(0)
        with m.Elif(is_written(self.write, registers.GUARD)):
            m.d.sync += [
                self.armed.eq(self.write.data == registers.ARMING_KEY),
                disarms_later.eq(0),
            ]
        with m.Elif(disarms_later & ~self.carrier):
            m.d.sync += self.armed.eq(0)
        return m


class Watchdog(wiring.Component):
    """It `expires` when the ticks that the host last wrote have passed."""

    write: In(WRITE)
    tick: In(1)
    clear: In(1)
    expires: Out(1)
    has_expired: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        written = fields_of(self.write, registers.WATCHDOG).samples
        left = Signal(len(written))
        with m.If(is_written(self.write, registers.WATCHDOG)):
            m.d.sync += left.eq(written)
        with m.Elif(self.tick & left.any()):
            m.d.sync += left.eq(left - 1)
        m.d.comb += self.expires.eq(flag(m, "is_last_tick", self.tick & (left == 1)))
        m.d.sync += self.has_expired.eq((self.has_expired | self.expires) & ~self.clear)
        return m
