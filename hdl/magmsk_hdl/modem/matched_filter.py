"""Samples to one real value for each symbol of the code block."""

from amaranth import Array, Module, Mux, Signal, Value, signed

from magmsk.config import Config
from magmsk.modem import matched_filter as model
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk_hdl import words
from magmsk_hdl.lib.arithmetic import Write, flag, ram, register, requantize, rom
from magmsk_hdl.lib.streams import StallingBlock, assign, layout_of


class MatchedFilter(StallingBlock):
    """A 32-tap FIR filter on one multiplier, run once a symbol on the rail that carries it.

    Model: `magmsk.modem.matched_filter.matched_filter_fixed`.
    Setup: `length`, the number of symbols wanted (0 drops the burst); and `gain`, the inverse of
    the burst's mid level. In: samples in `config.rx_sample` from the start of the ramp, in our
    modulator's carrier phase. Missing samples count as zero and spare ones are discarded. Out:
    `length` values in `config.symbol` near ±(1 ± ΔA/2), one every 40 clocks, each 42 clocks after
    the last sample that it needs.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        super().__init__(
            setup={"length": words.LENGTH, "gain": config.gain},
            i=words.samples(config.rx_sample),
            o={"symbol": config.symbol},
        )

    def build(self, m: Module) -> None:
        missing = Signal(range(model.FIRST_SAMPLE + model.TAPS + 1))
        tap, oldest = Signal(range(model.TAPS)), Signal(range(model.TAPS))
        symbol = Signal.like(self.settings.length)
        ended, storing, all_sent = Signal(), Signal(), Signal()
        is_last = symbol + 1 == self.settings.length
        with m.If(self.taken):
            m.d.sync += ended.eq(self.i.payload.last)
        with m.If(self.emit & self.result.last):
            m.d.sync += all_sent.eq(1)

        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.sync += [symbol.eq(0), ended.eq(0), all_sent.eq(0)]
                m.d.sync += missing.eq(model.FIRST_SAMPLE + model.TAPS)
                with m.If(self.started & self.settings.length.any()):
                    m.next = "FILL"
                with m.Elif(self.started):
                    m.next = "DISCARD"
            with m.State("FILL"):
                m.d.comb += [self.accept.eq(~ended), storing.eq(self.taken | ended)]
                with m.If(storing):
                    m.d.sync += [missing.eq(missing - 1), oldest.eq(oldest + 1)]
                    with m.If(missing == 1):
                        m.next = "SUM"
            with m.State("SUM"):
                m.d.sync += [tap.eq(tap + 1), missing.eq(SAMPLES_PER_SYMBOL)]
                with m.If(tap.all()):
                    m.d.sync += symbol.eq(symbol + 1)
                    m.next = "FILL"
                    with m.If(is_last):
                        m.next = "DISCARD"
            with m.State("DISCARD"):
                m.d.comb += [
                    self.accept.eq(~ended),
                    self.finished.eq(ended & all_sent),
                    self.drop.eq(ended & (self.settings.length == 0)),
                ]
                with m.If(self.finished | self.drop):
                    m.next = "IDLE"

        layout = layout_of(words.samples(self.config.rx_sample))
        write = Write(storing, oldest, Mux(ended, 0, self.i.payload.as_value()))
        sample = ram(m, "window", layout, model.TAPS, write=write, read=oldest + tap)
        value = self._filter(m, sample, tap, symbol[:2])
        clocks = 9
        m.d.comb += self.emit.eq(flag(m, "summed", fsm.ongoing("SUM") & tap.all(), clocks))
        m.d.comb += assign(self.result, symbol=value, last=register(m, "last", is_last, clocks))

    def _filter(self, m: Module, sample: Value, tap: Value, quadrant: Value) -> Value:
        """The scaled sum, 9 clocks after the last `tap`. `sample` is one clock behind `tap`."""
        config, taps = self.config, model.tap_table(self.config)
        (weight,) = rom(m, "taps", taps, config.tap, tap)
        on_q = register(m, "on_q", Array(model.RAILS)[quadrant])
        negate = register(m, "negate", Array(sign < 0 for sign in model.RAIL_SIGNS)[quadrant], 3)
        rail = register(m, "rail", Mux(on_q, sample.q, sample.i))
        product = register(m, "product", rail * register(m, "weight", weight))

        total = Signal(signed(config.rx_sample.width + int(taps.sum()).bit_length()))
        so_far = Mux(register(m, "first", tap == 0, 3), 0, total)
        m.d.sync += total.eq(Mux(negate, so_far - product, so_far + product))

        point = config.rx_sample.fraction_bits + config.tap.fraction_bits + model.ENERGY_BITS
        filtered = requantize(m, "filtered", total, point, config.filtered)
        scaled = register(m, "scaled", filtered * self.settings.gain)
        point = config.filtered.fraction_bits + config.gain.fraction_bits
        return requantize(m, "value", scaled, point, config.symbol)
