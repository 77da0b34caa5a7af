"""Gain control and coarse frequency correction of one burst."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_cutter import COARSE_SHIFT, gain_point
from magmsk.blind.burst_finder import ANGLES
from magmsk.blind.phasors import sine_table
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk_hdl import words
from magmsk_hdl.blind.burst_finder import DETECTION
from magmsk_hdl.blind.phasors import MAGNITUDE_CLOCKS, magnitude_in_eighths
from magmsk_hdl.lib.arithmetic import IN_LUTS, Write, flag, ram, register, requantize, rom
from magmsk_hdl.lib.streams import StallingBlock, assign, layout_of

#: The gain is known only after this many samples, so the output lags by as many.
_PREAMBLE_END = LEAD + PREAMBLE_SAMPLES


class BurstCutter(StallingBlock):
    """Scales the preamble's mean magnitude to 1, and undoes the polarity and the carrier error.

    Model: `magmsk.blind.burst_cutter.cut`.
    Setup: the finder's `bin` and `is_inverted`. In: samples in `config.channel`, from 8 before the
    preamble. Missing samples count as zero and spare ones are discarded. Out: 2,626 samples in
    `config.burst`, one in 2 clocks, from about 115 clocks after the first input.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        super().__init__(
            setup=DETECTION, i=words.samples(config.channel), o=words.samples(config.burst)
        )

    def build(self, m: Module) -> None:
        stored = Signal(range(SAMPLES + _PREAMBLE_END + 1))
        ended, storing, all_sent, has_gain = Signal(), Signal(), Signal(), Signal()
        is_last = stored == SAMPLES + _PREAMBLE_END
        m.d.sync += stored.eq(stored + storing)
        with m.If(self.taken):
            m.d.sync += ended.eq(self.i.payload.last)
        with m.If(self.emit & self.result.last):
            m.d.sync += all_sent.eq(1)
        store = [self.accept.eq(~ended), storing.eq(self.taken | ended)]

        with m.FSM() as fsm:
            with m.State("PREAMBLE"):
                m.d.comb += store
                with m.If(storing & (stored == _PREAMBLE_END - 1)):
                    m.next = "DIVIDE"
            with m.State("DIVIDE"):
                with m.If(has_gain):
                    m.next = "I"
            with m.State("I"):
                m.d.comb += store
                with m.If(storing):
                    m.next = "Q"
            with m.State("Q"):
                m.next = "I"
                with m.If(is_last):
                    m.next = "DISCARD"
            with m.State("DISCARD"):
                m.d.comb += [self.accept.eq(~ended), self.finished.eq(ended & all_sent)]
                with m.If(self.finished):
                    m.d.sync += [stored.eq(0), ended.eq(0), all_sent.eq(0)]
                    m.next = "PREAMBLE"

        layout = layout_of(words.samples(self.config.channel))
        newest = register(m, "newest", Mux(ended, 0, self.i.payload.as_value()), shape=layout)
        place = stored[: _PREAMBLE_END.bit_length()]
        write = Write(flag(m, "is_writing", storing), register(m, "place", place), newest)
        read = place - _PREAMBLE_END
        oldest = ram(m, "delay", layout, 1 << len(place), write=write, read=read, attrs=IN_LUTS)

        in_preamble = storing & fsm.ongoing("PREAMBLE") & (place >= LEAD)
        gain, is_coarse = self._gain(m, newest, flag(m, "in_preamble", in_preamble), has_gain)
        on_q = fsm.ongoing("Q")
        scaled = self._scaled(m, oldest, gain, is_coarse, on_q)
        rail = self._derotated(m, scaled, on_q)
        clocks = 11
        m.d.comb += self.emit.eq(flag(m, "is_derotated", on_q, clocks))
        last = register(m, "last", is_last, clocks)
        m.d.comb += assign(self.result, i=register(m, "derotated_i", rail), q=rail, last=last)

    def _gain(
        self, m: Module, sample: Value, in_preamble: Value, has_gain: Signal
    ) -> tuple[Value, Value]:
        """The inverse of the preamble's mean magnitude, by restoring division.

        The second value says that it is too high for `config.agc_gain`, and has lost low bits.
        """
        magnitude = magnitude_in_eighths(m, "magnitude", sample.i, sample.q)
        counted = Signal(range(PREAMBLE_SAMPLES + 1))
        total = Signal(len(magnitude) + (PREAMBLE_SAMPLES - 1).bit_length())
        with m.If(flag(m, "is_measured", in_preamble, MAGNITUDE_CLOCKS)):
            m.d.sync += [total.eq(total + magnitude), counted.eq(counted + 1)]

        steps = gain_point(self.config) + 1
        mean = total[(8 * PREAMBLE_SAMPLES - 1).bit_length() :]
        divisor = register(m, "divisor", Cat(mean[0] | ~mean[1:].any(), mean[1:]))
        remainder, step = Signal(len(mean) + 1, init=1), Signal(range(steps + 1))
        quotient = Signal(steps, reset_less=True)
        m.d.comb += has_gain.eq(step == steps)
        with m.If(flag(m, "has_mean", counted == PREAMBLE_SAMPLES) & counted.any() & ~has_gain):
            rest = remainder - divisor
            m.d.sync += [
                remainder.eq(Mux(rest[-1], remainder, rest).shift_left(1)),
                quotient.eq(Cat(~rest[-1], quotient)),
                step.eq(step + 1),
            ]
        with m.If(self.finished):
            m.d.sync += [total.eq(0), counted.eq(0), remainder.eq(1), step.eq(0)]
        width = self.config.agc_gain.width
        is_coarse = quotient[width:].any()
        kept = Mux(is_coarse, quotient[COARSE_SHIFT:][:width], quotient[:width])
        gain = register(m, "gain", kept)
        return gain, register(m, "is_coarse", is_coarse)

    def _scaled(
        self, m: Module, sample: Value, gain: Value, is_coarse: Value, on_q: Value
    ) -> Value:
        """I and then Q times the gain. Q is 5 clocks after `on_q`, with which `sample` comes."""
        rail = register(m, "rail", Mux(on_q, sample.i, register(m, "waiting_q", sample.q)))
        is_negated = self.settings.is_inverted & ~on_q
        product = register(m, "product", rail * register(m, "factor", Mux(is_negated, -gain, gain)))
        aligned = Mux(is_coarse, product.shift_left(COARSE_SHIFT), product)
        return requantize(m, "scaled", aligned, gain_point(self.config), self.config.burst)

    def _derotated(self, m: Module, scaled: Value, on_q: Value) -> Value:
        """I and then Q, derotated by the bin's frequency. Q is 11 clocks after `on_q`."""
        config, settings = self.config, self.settings
        angle = Signal(range(ANGLES))
        with m.If(flag(m, "is_derotating", on_q, 5)):
            m.d.sync += angle.eq(angle + Mux(settings.is_inverted, -settings.bin, settings.bin))
        with m.If(self.finished):
            m.d.sync += angle.eq(0)
        sines = sine_table(config)
        sines = sines[np.arange(ANGLES) * len(sines) // ANGLES]
        sine, cosine = rom(m, "sines", sines, config.phasor, angle, angle + ANGLES // 4)

        is_i = flag(m, "is_i", on_q, 5)
        own = register(m, "own", scaled)
        other = Mux(is_i, scaled, register(m, "previous", own))
        along = register(m, "own_rail", own) * register(m, "cosine", cosine)
        across = register(m, "other_rail", other) * register(m, "sine", Mux(is_i, sine, -sine))
        total = register(m, "along", along) + register(m, "across", across)
        point = config.burst.fraction_bits + config.phasor.fraction_bits
        return requantize(m, "derotated", register(m, "derotated_sum", total), point, config.burst)
