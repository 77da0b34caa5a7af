"""The sample clock and the sample counter."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk.device.radio import SAMPLE_BITS
from magmsk_hdl.b210.bus import WRITE, is_written
from magmsk_hdl.lib.arithmetic import flag, register


class Timebase(wiring.Component):
    """A `strobe` and a `sample` for each sample period, with or without a receive stream.

    While the down-converter is stopped, strobes come from the clock and the samples are zero. Its
    first strobe only sets the phase, so that no two are ever less than a period apart.
    The counter runs at 76.8 kS/s, and so has a `tick` for each `oversampling` strobes.
    `now` is the sample's count during its strobe, and the next sample's between strobes.
    """

    write: In(WRITE)
    pps: In(1)
    run_rx: In(1)
    strobe_rx: In(1)
    sample_rx: In(SAMPLE_BITS)
    sample: Out(SAMPLE_BITS)
    strobe: Out(1)
    is_received: Out(1)
    tick: Out(1)
    now: Out(registers.TIME_BITS)
    at_pps: Out(registers.TIME_BITS)
    streaming: Out(1)
    stopped: Out(1)
    awaiting_pps: Out(1)

    def __init__(self, oversampling: int, clocks_per_sample: int) -> None:
        self._oversampling, self._clocks_per_sample = oversampling, clocks_per_sample
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        period = self._clocks_per_sample // self._oversampling
        phase, strobe = Signal(range(period)), self.strobe_rx & self.run_rx
        is_due = phase == period - 1
        m.d.sync += [
            phase.eq(Mux(strobe | is_due, 0, phase + 1)),
            self.streaming.eq(self.run_rx & (self.streaming | strobe)),
            self.stopped.eq(self.streaming & ~self.run_rx),
            self.strobe.eq(Mux(self.streaming, strobe, is_due)),
            self.is_received.eq(self.streaming & strobe),
        ]
        m.d.comb += self.sample.eq(register(m, "received", Mux(self.streaming, self.sample_rx, 0)))

        pps = flag(m, "pps_level", self.pps)
        edge, pending = pps & ~flag(m, "pps_before", pps), Signal.like(self.now)
        with m.If(self.tick):
            m.d.sync += self.now.eq(self.now + 1)
        is_set = edge & self.awaiting_pps | is_written(self.write, registers.SET_TIME)
        m.d.comb += self.tick.eq(self._counted(m, is_set))
        with m.If(edge & self.awaiting_pps):
            m.d.sync += [self.now.eq(pending), self.awaiting_pps.eq(0)]
        with m.If(flag(m, "after_edge", edge)):
            m.d.sync += self.at_pps.eq(self.now)
        with m.If(is_written(self.write, registers.SET_TIME)):
            m.d.sync += [self.now.eq(self.write.data), self.awaiting_pps.eq(0)]
        with m.If(is_written(self.write, registers.SET_TIME_AT_PPS)):
            m.d.sync += [pending.eq(self.write.data), self.awaiting_pps.eq(1)]
        return m

    def _counted(self, m: Module, is_set: Value) -> Value:
        """The strobes after which the count rises."""
        if self._oversampling == 1:
            return self.strobe
        is_second = Signal()
        m.d.sync += is_second.eq((is_second ^ self.strobe) & ~is_set)
        return self.strobe & is_second
