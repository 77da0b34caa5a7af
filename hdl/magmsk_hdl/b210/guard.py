"""The transmit guard."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk_hdl.b210.bus import WRITE, is_written
from magmsk_hdl.lib.arithmetic import flag

#: Clocks from the timer's reaching its limit until the carrier is off.
_DELAY = 3


class Guard(wiring.Component):
    """A time-out: it disarms so that the carrier is never on for more than `clocks`.

    Its timer runs up while the carrier is on and down while it is off, so short gaps do not get
    round it. No register reaches the timer, and it needs no strobes.
    """

    write: In(WRITE)
    carrier: In(1)
    disarm: In(1)
    armed: Out(1)
    tripped: Out(1)
    idle: Out(1)

    def __init__(self, clocks: int) -> None:
        self._clocks = clocks
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self._clocks + 1))
        with m.If(self.carrier | ~self.idle):
            m.d.sync += timer.eq(timer + Mux(self.carrier, 1, -1))
        has_run_out = flag(m, "has_run_out", self.carrier & (timer >= self._clocks - _DELAY))
        m.d.comb += [self.idle.eq(timer == 0), self.tripped.eq(has_run_out & self.armed)]
        with m.If(has_run_out | self.disarm):
            m.d.sync += self.armed.eq(0)
        with m.Elif(is_written(self.write, registers.GUARD)):
            m.d.sync += self.armed.eq(self.write.data == registers.ARMING_KEY)
        return m
