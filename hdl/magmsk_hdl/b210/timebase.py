"""The sample clock and the sample counter."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring

from magmsk.device import registers
from magmsk.device.radio import CLOCKS_PER_SAMPLE, RAIL
from magmsk_hdl.b210.bus import WRITE, is_written
from magmsk_hdl.lib.arithmetic import flag, register


class Timebase(wiring.Component):
    """A `tick` and a `sample` for each sample period, with or without a receive stream.

    While the down-converter is stopped, ticks come from the clock and the samples are zero. Its
    first strobe only sets the phase, so that no two ticks are ever less than a period apart.
    `now` is the count of the sample that the next tick, or the present one, brings.
    """

    def __init__(self) -> None:
        count, word = wiring.Out(registers.TIME_BITS), 2 * RAIL.width
        super().__init__(
            {
                "write": wiring.In(WRITE),
                **dict.fromkeys(("pps", "run_rx", "strobe_rx"), wiring.In(1)),
                "sample_rx": wiring.In(word),
                "sample": wiring.Out(word),
                **dict.fromkeys(("now", "at_pps"), count),
                **dict.fromkeys(("tick", "streaming", "stopped", "awaiting_pps"), wiring.Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase, strobe = Signal(range(CLOCKS_PER_SAMPLE)), self.strobe_rx & self.run_rx
        is_due = phase == CLOCKS_PER_SAMPLE - 1
        m.d.sync += [
            phase.eq(Mux(strobe | is_due, 0, phase + 1)),
            self.streaming.eq(self.run_rx & (self.streaming | strobe)),
            self.stopped.eq(self.streaming & ~self.run_rx),
            self.tick.eq(Mux(self.streaming, strobe, is_due)),
        ]
        m.d.comb += self.sample.eq(register(m, "heard", Mux(self.streaming, self.sample_rx, 0)))

        pps = flag(m, "pps_level", self.pps)
        edge, pending = pps & ~flag(m, "pps_before", pps), Signal.like(self.now)
        with m.If(self.tick):
            m.d.sync += self.now.eq(self.now + 1)
        with m.If(edge & self.awaiting_pps):
            m.d.sync += [self.now.eq(pending), self.awaiting_pps.eq(0)]
        with m.If(flag(m, "after_edge", edge)):
            m.d.sync += self.at_pps.eq(self.now)
        with m.If(is_written(self.write, registers.SET_TIME)):
            m.d.sync += [self.now.eq(self.write.data), self.awaiting_pps.eq(0)]
        with m.If(is_written(self.write, registers.SET_TIME_AT_PPS)):
            m.d.sync += [pending.eq(self.write.data), self.awaiting_pps.eq(1)]
        return m
