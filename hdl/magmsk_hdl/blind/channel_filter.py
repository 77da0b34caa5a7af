"""Decimation from 8 samples a symbol to 2, with rejection of the adjacent channel."""

from amaranth import Module, Mux, Signal, Value, signed

from magmsk.blind.channel_filter import DECIMATION, channel_taps, product_point, tap_count
from magmsk.config import Config
from magmsk_hdl import words
from magmsk_hdl.lib.arithmetic import IN_LUTS, Write, flag, ram, register, rom, round_off
from magmsk_hdl.lib.streams import StallingBlock, assign, layout_of, shape_of


class ChannelFilter(StallingBlock):
    """A 49-tap decimating low-pass FIR filter, with one multiplier for each of I and Q.

    Model: `magmsk.blind.channel_filter.ChannelFilter`.
    In: samples in `config.rx_sample` at 76.8 kS/s; those before a burst count as zero. Out: a
    sample in `config.channel` for the first input and for every fourth after it, 55 clocks after
    that input, and at most one in 53 clocks. The last input is padded with zeros up to one of
    those.
    """

    def __init__(self, config: Config, oversampling: int = 1) -> None:
        self.config, self._oversampling = config, oversampling
        super().__init__(i=words.samples(config.rx_sample), o=words.samples(config.channel))

    def build(self, m: Module) -> None:
        count = tap_count(self._oversampling)
        newest, age, stored = Signal(range(count)), Signal(range(count)), Signal(range(count + 1))
        phase = Signal(range(self._oversampling * DECIMATION))
        ended, storing = Signal(), Signal()
        is_oldest = age == count - 1

        with m.FSM() as fsm:
            with m.State("FILL"):
                m.d.comb += [self.accept.eq(~ended), storing.eq(self.taken | ended)]
                with m.If(storing):
                    m.d.sync += [
                        newest.eq(newest + 1),
                        stored.eq(stored + (stored != count)),
                        phase.eq(phase + 1),
                        ended.eq(ended | self.i.payload.last),
                    ]
                    with m.If(phase == 0):
                        m.next = "SUM"
            with m.State("SUM"):
                m.d.sync += age.eq(age + 1)
                with m.If(is_oldest):
                    m.d.sync += age.eq(0)
                    m.next = "FILL"
                    with m.If(ended):
                        m.d.sync += [stored.eq(0), phase.eq(0), ended.eq(0)]

        layout = layout_of(words.samples(self.config.rx_sample))
        write = Write(storing, (newest + 1)[:-1], Mux(ended, 0, self.i.payload.as_value()))
        # The longer window of two channels is worth half a block RAM.
        attrs = IN_LUTS if self._oversampling == 1 else {"ram_style": "block"}
        sample = ram(
            m, "window", layout, 1 << len(newest), write=write, read=newest - age, attrs=attrs
        )
        # The taps are symmetrical, so their order does not matter.
        taps = channel_taps(self.config, self._oversampling)
        (tap,) = rom(m, "taps", taps, self.config.channel_tap, age)
        is_silent = register(m, "is_silent", age >= stored)
        weight = register(m, "weight", Mux(is_silent, 0, tap), shape=tap.shape())
        is_first = register(m, "is_first", age == 0, 3)
        sums = {rail: self._sum(m, rail, sample[rail], weight, is_first) for rail in "iq"}
        clocks = 5
        m.d.comb += self.emit.eq(flag(m, "summed", fsm.ongoing("SUM") & is_oldest, clocks))
        m.d.comb += assign(self.result, **sums, last=register(m, "last", ended, clocks))

    def _sum(self, m: Module, name: str, sample: Value, weight: Value, is_first: Value) -> Value:
        """The rounded sum, 4 clocks after the last `sample`. `weight` is a clock behind that."""
        config = self.config
        product = register(m, f"{name}_product", register(m, f"{name}_sample", sample) * weight)
        total = Signal(
            signed(len(product) + self._oversampling // 2), name=f"{name}_total", reset_less=True
        )
        m.d.sync += total.eq(Mux(is_first, 0, total) + product)
        rounded = round_off(total, product_point(config, self._oversampling), config.channel)
        return register(m, f"{name}_rounded", rounded, shape=shape_of(config.channel))
