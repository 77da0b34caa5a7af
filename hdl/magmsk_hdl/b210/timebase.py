"""The sample clock and the sample counter."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk.device.radio import CLOCKS_PER_SAMPLE, SAMPLE_BITS
from magmsk_hdl.b210.bus import WRITE, is_written
from magmsk_hdl.lib.arithmetic import flag, register


class Timebase(wiring.Component):
    """A `tick` and a `sample` for each sample period, with or without a receive stream.

    While the down-converter is stopped, ticks come from the clock and the samples are zero. Its
    first strobe only sets the phase, so that no two ticks are ever less than a period apart.
    `now` is the sample's count during its tick, and the next sample's between ticks.
    """

    write: In(WRITE)
    pps: In(1)
    run_rx: In(1)
    strobe_rx: In(1)
    sample_rx: In(SAMPLE_BITS)
    sample: Out(SAMPLE_BITS)
    tick: Out(1)
    now: Out(registers.TIME_BITS)
    at_pps: Out(registers.TIME_BITS)
    streaming: Out(1)
    stopped: Out(1)
    awaiting_pps: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase, strobe = Signal(range(CLOCKS_PER_SAMPLE)), self.strobe_rx & self.run_rx
        is_due = phase == CLOCKS_PER_SAMPLE - 1
        m.d.sync += [
            phase.eq(Mux(strobe | is_due, 0, phase + 1)),
            self.streaming.eq(self.run_rx & (self.streaming | strobe)),
            self.stopped.eq(self.streaming & ~self.run_rx),
            self.tick.eq(Mux(self.streaming, strobe, is_due)),
        ]
        m.d.comb += self.sample.eq(register(m, "received", Mux(self.streaming, self.sample_rx, 0)))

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
