"""Phase and amplitude bits to I and Q."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.config import Config
from magmsk.fixed import BIT
from magmsk.modem import modulator as model
from magmsk.modem.pulses import PULSE_SYMBOLS
from magmsk_hdl import words
from magmsk_hdl.lib.arithmetic import flag, register, rom, round_off
from magmsk_hdl.lib.streams import StallingBlock, assign, shape_of

# The ramp-down starts 8 symbols before the end, so that many are read ahead of the one being sent.
_AHEAD = RAMP_SYMBOLS


def clamped_delta_a(m: Module, delta_a: Value, config: Config) -> Value:
    """ΔA, or 1 if it is more, one clock later."""
    one = 1 << config.delta_a.fraction_bits
    return register(m, "delta_a", Mux(delta_a >= one, one, delta_a))


class Modulator(StallingBlock):
    """MA-GMSK at 8 samples a symbol, with ramps over the first and last 8 symbols.

    Model: `magmsk.modem.modulator.modulate_fixed`.
    Setup: `delta_a`; above 1 it counts as 1. In: a burst of any length. Out: samples in
    `config.tx_sample` whose high level is 1 dB under full scale. A symbol takes 17 clocks, and the
    first sample comes about 45 clocks after the setup word.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        super().__init__(
            setup={"delta_a": config.delta_a},
            i={"phase": BIT, "amplitude": BIT},
            o=words.samples(config.tx_sample),
        )

    def build(self, m: Module) -> None:
        delta_a = clamped_delta_a(m, self.settings.delta_a, self.config)
        shift, phase, amplitude = Signal(), Signal(), Signal()
        loaded, padded = Signal(range(_AHEAD + 1)), Signal(range(_AHEAD + 1))
        ended, previous_amplitude = Signal(), Signal()
        # I and Q take turns, so bit 0 of `slot` picks the rail and the rest is the sample.
        slot, risen = Signal(4), Signal(range(RAMP_SYMBOLS + 1))
        scale_known = Signal()

        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.sync += Cat(loaded, padded, ended, previous_amplitude, risen).eq(0)
                with m.If(self.started):
                    m.next = "DIVIDE"
            with m.State("DIVIDE"):
                with m.If(scale_known):
                    m.next = "SHIFT"
            with m.State("SHIFT"):
                m.d.comb += [self.accept.eq(~ended), shift.eq(self.taken | ended)]
                with m.If(self.taken):
                    word = self.i.payload
                    m.d.comb += [phase.eq(word.phase), amplitude.eq(word.amplitude)]
                    m.d.sync += ended.eq(word.last)
                with m.If(shift):
                    m.d.sync += [padded.eq(padded + ended), previous_amplitude.eq(amplitude)]
                    with m.If(loaded == _AHEAD):
                        m.next = "SEND"
                    with m.Else():
                        m.d.sync += loaded.eq(loaded + 1)
            with m.State("SEND"):
                m.d.sync += slot.eq(slot + 1)
                with m.If(slot.all()):
                    m.d.sync += risen.eq(risen + (risen != RAMP_SYMBOLS))
                    m.d.comb += self.finished.eq(padded == _AHEAD)
                    m.next = "SHIFT"
                    with m.If(self.finished):
                        m.next = "IDLE"

        scale = self._divide(m, delta_a, fsm.ongoing("IDLE"), fsm.ongoing("DIVIDE"), scale_known)
        streams = {"main": phase, "side": phase ^ amplitude ^ previous_amplitude}
        addresses = [
            Cat(slot, self._segment(m, name, bit, shift, fsm.ongoing("IDLE")))
            for name, bit in streams.items()
        ]
        from_start, from_end = Cat(slot[1:], risen), Cat(~slot[1:], (_AHEAD - padded)[:4])
        from_edge = Mux(from_start < from_end, from_start, from_end)
        ramp_index = Mux(from_edge >= model.RAMP_SAMPLES, model.RAMP_SAMPLES, from_edge)

        value = self._mix(m, addresses, ramp_index, delta_a, scale)
        clocks = 6
        m.d.comb += self.emit.eq(flag(m, "is_q", fsm.ongoing("SEND") & slot[0], clocks))
        last = register(m, "last", self.finished, clocks)
        m.d.comb += assign(self.result, i=register(m, "in_phase", value), q=value, last=last)

    def _divide(self, m: Module, delta_a: Value, clear: Value, run: Value, done: Value) -> Value:
        """The scale that keeps the high level the same at any ΔA, by restoring division."""
        dividend = Const(model.scale_dividend(self.config))
        divisor = Cat(delta_a, Const(1, 1))
        remainder, scale = Signal.like(divisor), Signal(shape_of(self.config.envelope))
        position = Signal(range(len(dividend)))
        partial = Cat(dividend.bit_select(position, 1), remainder)
        fits = partial >= divisor
        m.d.comb += done.eq(position == 0)
        with m.If(clear):
            m.d.sync += [remainder.eq(0), position.eq(len(dividend) - 1)]
        with m.Elif(run):
            m.d.sync += [
                remainder.eq(Mux(fits, partial - divisor, partial)),
                scale.eq(Cat(fits, scale)),
                position.eq(position - 1),
            ]
        return scale

    def _segment(self, m: Module, name: str, bit: Value, shift: Value, clear: Value) -> Value:
        """The carrier table's row for one of the two GMSK signals: recent bits and quadrant."""
        history = Signal(_AHEAD + model.LOOKAHEAD + 1, name=f"{name}_history")
        quadrant = Signal(2, name=f"{name}_quadrant")
        with m.If(clear):
            # Each shift before the first symbol advances the quadrant, so it starts that far back.
            m.d.sync += [history.eq(0), quadrant.eq((model.FIRST_QUADRANT - _AHEAD - 1) % 4)]
        with m.Elif(shift):
            m.d.sync += history.eq(Cat(bit, history))
            m.d.sync += quadrant.eq(quadrant + Mux(history[-1], 3, 1))
        return Cat(history[-PULSE_SYMBOLS:], quadrant)

    def _carriers(self, m: Module, addresses: list[Value]) -> list[Value]:
        """The carrier table's entries, two clocks later. Only its first quadrant is stored.

        A quarter turn swaps I and Q, and negates the new I.
        """
        table, number = model.carrier_table(self.config), self.config.carrier
        folded = [Cat(address[0] ^ address[-2], address[1:-2]) for address in addresses]
        entries, values = rom(m, "carrier", table[: len(table) // 4], number, *folded), []
        for name, address, entry in zip(("main", "side"), addresses, entries, strict=True):
            is_negated = register(m, f"{name}_is_negated", address[-1] ^ address[-2] & ~address[0])
            value = (entry ^ is_negated.replicate(len(entry))) + is_negated
            values.append(register(m, name, value, shape=shape_of(number)))
        return values

    def _mix(
        self, m: Module, addresses: list[Value], ramp_index: Value, delta_a: Value, scale: Value
    ) -> Value:
        """envelope * (main + ΔA/2 * side), six clocks after the addresses."""
        config = self.config
        carrier, envelope = config.carrier, config.envelope
        main, side = self._carriers(m, addresses)
        ramp_index = register(m, "ramp_index", ramp_index)
        (ramp,) = rom(m, "ramp", model.ramp_table(config), envelope, ramp_index)

        weighted = register(m, "weighted", side * register(m, "late_delta_a", delta_a))
        shaped = register(m, "shaped", ramp * scale)

        point = carrier.fraction_bits + config.delta_a.fraction_bits + 1
        total = register(m, "late_main", main) + round_off(weighted, point, carrier)
        mixed = register(m, "mixed", total, shape=shape_of(carrier))
        gain = round_off(shaped, 2 * envelope.fraction_bits, envelope)
        gain = register(m, "gain", gain, shape=shape_of(envelope))

        product = register(m, "product", mixed * gain)
        value = round_off(product, carrier.fraction_bits + envelope.fraction_bits, config.tx_sample)
        return register(m, "value", value, shape=shape_of(config.tx_sample))
