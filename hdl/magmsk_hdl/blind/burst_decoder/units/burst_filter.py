"""A burst's samples, with the matched filter and the derotator."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring

from magmsk.blind.burst import LEAD, MOST_TIMING, SAMPLES, TAPS
from magmsk.blind.burst_decoder.estimator import loops_of
from magmsk.blind.burst_decoder.settings import STEADY, WIDEBAND
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.phasors import sine_table
from magmsk.config import Config
from magmsk_hdl import words
from magmsk_hdl.lib.arithmetic import Write, flag, ram, register, requantize, rom
from magmsk_hdl.lib.streams import layout_of, shape_of, transfer
from magmsk_hdl.sequencer.instructions import VALUE
from magmsk_hdl.sequencer.processor import held, unit_ports

_CENTRE = TAPS // 2 - 1
_BLOCK_RAM_BITS = 18
# Clocks from the write that starts each unit to its result.
_FILTER_CLOCKS, _ROTATION_CLOCKS = TAPS + 5, 6


class BurstFilter(wiring.Component):
    """The polyphase matched filter and the derotator, on the sequencer's ports.

    Model: `magmsk.blind.burst.filtered` and `magmsk.blind.burst.derotated`.

    `filter_timing` starts the filter, with the last `filter_is_wideband` and `filter_symbol`.
    `rotation_phase` derotates the filter's output. A port waits until the work before it is done.
    `write` fills the sample memory.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.point = config.burst.fraction_bits + config.phasor.fraction_bits
        most_timing = MOST_TIMING << config.timing.fraction_bits
        written = {
            "filter_is_wideband": 1,
            "filter_symbol": range(SAMPLES // PER_SYMBOL),
            "filter_timing": range(-most_timing, most_timing + 1),
            "rotation_phase": VALUE,  # of which whole turns are ignored
        }
        ports = unit_ports(written, ["rotated_x", "rotated_y"])
        sample = layout_of(words.samples(config.burst))
        write = data.StructLayout({"enable": 1, "address": range(SAMPLES), "sample": sample})
        super().__init__({**ports, "write": wiring.In(write)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # One bit for each clock that is left.
        busy = Signal(_FILTER_CLOCKS)
        m.d.sync += busy.eq(busy >> 1)
        for port, clocks in (
            (self.filter_timing, _FILTER_CLOCKS),
            (self.rotation_phase, _ROTATION_CLOCKS),
        ):
            m.d.comb += port.ready.eq(~busy[0])
            with m.If(transfer(port)):
                m.d.sync += busy.eq((1 << clocks) - 1)
        results = self._rotate(m, *self._filter(m))
        for port, value in zip((self.rotated_x, self.rotated_y), results, strict=True):
            m.d.comb += [port.valid.eq(~busy[0]), port.payload.eq(value)]
        return m

    def _samples(self, m: Module, address: Value) -> list[Value]:
        """I and Q, two clocks later. Bits beyond a block RAM's width get a memory of their own."""
        word, parts = Cat(self.write.sample.i, self.write.sample.q), []
        for low in range(0, len(word), _BLOCK_RAM_BITS):
            part = word[low : low + _BLOCK_RAM_BITS]
            write = Write(self.write.enable, self.write.address, part)
            parts.append(ram(m, f"samples_{low}", len(part), SAMPLES, write=write, read=address))
        stored = register(m, "sample", Cat(parts))
        return [stored.word_select(rail, len(word) // 2).as_signed() for rail in range(2)]

    def _filter(self, m: Module) -> list[Value]:
        config, start = self.config, self.filter_timing
        taps = held(m, self.filter_is_wideband)
        symbol = held(m, self.filter_symbol)
        address, tap, running = Signal(range(SAMPLES)), Signal(range(TAPS)), Signal()
        point, delay_bits = config.timing.fraction_bits, config.filter_delay.width
        row = Signal(delay_bits + len(taps))
        with m.If(transfer(start)):
            whole = start.payload.shift_right(point)
            m.d.sync += address.eq(symbol * PER_SYMBOL + whole + (LEAD + PER_SYMBOL - _CENTRE))
            m.d.sync += row.eq(Cat(start.payload[point - delay_bits : point], taps))
            m.d.sync += running.eq(1)
        with m.Elif(running):
            m.d.sync += [address.eq(address + 1), tap.eq(tap + 1), running.eq(tap != TAPS - 1)]

        table = np.stack([loops_of(config)[setting].taps for setting in (STEADY, WIDEBAND)])
        weight = register(m, "weight", rom(m, "taps", table, config.phasor, Cat(tap, row))[0])
        adding, results = flag(m, "adding", running, 3), []
        for name, sample in zip("iq", self._samples(m, address), strict=True):
            product = register(m, f"{name}_product", sample * weight)
            total = Signal(signed(len(product) + len(tap)), name=f"{name}_sum", reset_less=True)
            with m.If(adding | transfer(start)):
                m.d.sync += total.eq(Mux(adding, total + product, 0))
            results.append(requantize(m, name, total, self.point, config.burst))
        return results

    def _rotate(self, m: Module, i: Value, q: Value) -> list[Value]:
        """x and then y, on the same two multipliers: y is the x of a quarter turn more."""
        config = self.config
        entry = self.rotation_phase.payload[: config.phase.width][-config.table_phase.width :]
        quarter = (1 << len(entry)) // 4
        looked_up = rom(m, "sines", sine_table(config), config.phasor, entry + quarter, entry)
        u, v = (Signal(shape_of(config.burst), name=n, reset_less=True) for n in "uv")
        cosine, sine = (Signal(shape_of(config.phasor), name=n, reset_less=True) for n in "cs")
        has_looked_up = flag(m, "has_looked_up", transfer(self.rotation_phase))
        is_x = flag(m, "is_x", has_looked_up)
        with m.If(has_looked_up):
            targets = (u, v, cosine, sine)
            m.d.sync += [a.eq(b) for a, b in zip(targets, (i, q, *looked_up), strict=True)]
        with m.Elif(is_x):
            m.d.sync += [cosine.eq(-sine), sine.eq(cosine)]
        along, across = register(m, "along", u * cosine), register(m, "across", v * sine)
        y = requantize(m, "y", register(m, "rotated", along + across), self.point, config.burst)
        x = Signal.like(y)
        with m.If(flag(m, "has_x", is_x, 4)):
            m.d.sync += x.eq(y)
        return [x, y]
