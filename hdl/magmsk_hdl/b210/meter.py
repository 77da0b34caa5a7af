"""The level meter."""

from amaranth import Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk.device.radio import RAIL, SAMPLE_BITS
from magmsk_hdl.b210.bus import WRITE, is_written, layout_of
from magmsk_hdl.lib.arithmetic import flag, register


class Meter(wiring.Component):
    """Noise by minimum statistics, so that bursts do not count; the peak; and clipping.

    Model: `magmsk.device.levels.Meter`.
    """

    write: In(WRITE)
    strobe: In(1)
    sample: In(SAMPLE_BITS)
    levels: Out(layout_of(registers.LEVELS), init=registers.LEVELS.initial)

    def elaborate(self, platform: object) -> Module:
        m, logic, levels = Module(), Module(), self.levels
        restart = flag(m, "restart", is_written(self.write, registers.RESTART_LEVELS))
        m.submodules.logic = ResetInserter(restart)(logic)

        # Q and then I share one data path.
        rail = Mux(self.strobe, self.sample, register(m, "i", self.sample[RAIL.width :]))
        bits = RAIL.width - 1
        magnitude = register(m, "magnitude", rail[:bits] ^ rail[bits].replicate(bits))
        has_q = flag(logic, "has_q", self.strobe)
        has_i = flag(logic, "has_i", has_q)
        total, count = Signal(len(levels.noise)), Signal(range(registers.NOISE_BLOCK))
        with logic.If(has_q | has_i):
            logic.d.sync += [total.eq(total + magnitude), count.eq(count + has_i)]
            with logic.If(magnitude > levels.peak):
                logic.d.sync += levels.peak.eq(magnitude)
        with logic.If(flag(logic, "is_summed", has_i & count.all())):
            logic.d.sync += total.eq(0)
            with logic.If(total < levels.noise):
                logic.d.sync += levels.noise.eq(total)

        clips = magnitude >= registers.CLIPPING
        with logic.If(has_i & (clips | register(m, "q_clips", clips)) & ~levels.clipped.all()):
            logic.d.sync += levels.clipped.eq(levels.clipped + 1)
        return m
