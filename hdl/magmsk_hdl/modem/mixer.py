"""Between an AIS channel at 0 Hz and both of them around 162 MHz, at 153.6 kS/s."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.modem.mixer import MIXED, OSCILLATOR, PERIOD, oscillator
from magmsk_hdl.lib.arithmetic import AS_LOGIC, flag, limit, register, rom, times_constant

#: The four real products share a multiplier.
STEPS, MIXER_CLOCKS = 4, 9
_RAIL, _QUARTER = MIXED.width, PERIOD // 4
#: The table lies in the middle of its addresses, so that inverting one mirrors it.
_FIRST = ((1 << _QUARTER.bit_length()) - _QUARTER) // 2


class Mixer(wiring.Component):
    """`sample` times the oscillator, or its conjugate if it `is_down` at the `start`.

    Model: `magmsk.modem.mixer.mix`.
    `sample` must stand for the `STEPS` clocks after `start`, in the last of which the oscillator
    may `advance`. It is `mixed` in the one clock that is `MIXER_CLOCKS` after `start`.
    """

    start: In(1)
    is_down: In(1)
    advance: In(1)
    sample: In(2 * _RAIL)
    mixed: Out(2 * _RAIL)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step, is_down = Signal(range(STEPS)), Signal()
        m.d.sync += step.eq(step + 1)
        with m.If(self.start):
            m.d.sync += [step.eq(0), is_down.eq(self.is_down)]

        # The products are I cos, -Q sin, Q cos and I sin. A quarter turn makes cos of each sine.
        turns = Cat(step[0], step[0] & (step[1] ^ is_down))
        rail = self.sample.word_select(step[0] == step[1], _RAIL).as_signed()
        product = register(m, "product", register(m, "rail", rail, 2) * self._cosine(m, turns))
        total, point = Signal(signed(len(product)), reset_less=True), OSCILLATOR.fraction_bits
        is_second = register(m, "is_second", step[0], 3)
        m.d.sync += total.eq(Mux(is_second, total, 1 << point - 1) + product)
        q = register(m, "q", limit(total.shift_right(point), MIXED))
        m.d.comb += self.mixed.eq(Cat(q, register(m, "i", q, 2)))
        return m

    def _cosine(self, m: Module, turns: Value) -> Value:
        """Of the oscillator's phase and so many quarter turns, two clocks later."""
        index, quadrant = Signal(range(_QUARTER), init=_FIRST), Signal(2)
        with m.If(self.advance):
            wraps = index == _FIRST + _QUARTER - 1
            m.d.sync += [index.eq(Mux(wraps, _FIRST, index + 1)), quadrant.eq(quadrant + wraps)]
        is_odd, is_late = (quadrant + turns)[:2]
        table, address = np.pad(oscillator()[0, :_QUARTER], _FIRST), Mux(is_odd, ~index, index)
        (entry,) = rom(m, "cosines", table, OSCILLATOR, address, attrs=AS_LOGIC)
        is_negated = register(m, "is_negated", is_odd ^ is_late)
        value = (entry ^ is_negated.replicate(len(entry))) + is_negated
        return register(m, "cosine", value, shape=entry.shape())


class UpConverter(wiring.Component):
    """Doubles the rate, and moves the signal by 25 kHz.

    Model: `magmsk.modem.mixer.up_convert`.
    Each `strobe` takes the `converted` sample, and every second one `takes` a new `sample`.
    Strobes must be 14 clocks apart.
    """

    strobe: In(1)
    is_down: In(1)
    sample: In(2 * _RAIL)
    takes: Out(1)
    converted: Out(2 * _RAIL)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.mixer = mixer = Mixer()
        has_taken, history = Signal(), Signal(4 * len(self.sample))
        m.d.sync += has_taken.eq(has_taken ^ self.strobe)
        with m.If(self.takes):
            m.d.sync += history.eq(Cat(self.sample, history))

        def interpolated(name: str, rail: int) -> Value:
            late = [history.word_select(2 * n + rail, _RAIL).as_signed() for n in range(4)]
            inner = register(m, f"{name}_inner", late[1] + late[2])
            outer = register(m, f"{name}_outer", late[0] + late[3])
            between = register(m, f"{name}_between", times_constant(inner, 9) - outer)
            return register(m, name, Mux(has_taken, (between + 8) >> 4, late[1]), shape=_RAIL)

        start = flag(m, "start", self.strobe, 3)
        m.d.comb += [
            self.takes.eq(self.strobe & ~has_taken),
            mixer.start.eq(start),
            mixer.is_down.eq(self.is_down),
            mixer.sample.eq(Cat(interpolated("q", 0), interpolated("i", 1))),
            mixer.advance.eq(flag(m, "advance", start, STEPS)),
        ]
        with m.If(flag(m, "is_mixed", mixer.advance, MIXER_CLOCKS - STEPS)):
            m.d.sync += self.converted.eq(mixer.mixed)
        return m
