"""A burst's samples, with the model's `filtered` and `derotated` on them."""

from enum import IntEnum
from typing import Any

import numpy as np
from amaranth import Cat, Elaboratable, Module, Mux, Signal, Value, signed

from magmsk.blind.burst import DELAY_BITS, LEAD, SAMPLES, TAPS, TIMING_BITS, pulse_taps
from magmsk.blind.burst_decoder.slicer import interpolating_taps
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.phasors import PHASE_BITS, TABLE_BITS, sine_table
from magmsk.config import Config
from magmsk_hdl.lib.arithmetic import flag, ram, register, requantize, rom
from magmsk_hdl.lib.streams import shape_of, transfer
from magmsk_hdl.sequencer.processor import held

_CENTRE = TAPS // 2 - 1
_BLOCK_RAM_BITS = 18
# Clocks from the write that starts each unit to its result.
_FILTER_CLOCKS, _ROTATION_CLOCKS = TAPS + 5, 5


class Taps(IntEnum):
    MATCHED = 0
    INTERPOLATING = 1
    SAMPLE = 2


class BurstFilter(Elaboratable):
    """Serves the sequencer's `ports`. Each of them waits until the work before it is done.

    `filter_timing` starts the filter, with the last `filter_taps` and `filter_symbol`.
    `rotation_phase` turns the filter's output back. `rotation_sine` turns that result further, with
    the last `rotation_cosine`. `write` is the (enable, address, sample) that fills the memory.
    """

    def __init__(self, config: Config, ports: dict[str, Any], write: tuple[Any, Any, Any]) -> None:
        self.config, self.ports, self.write = config, ports, write
        self.point = config.burst.fraction_bits + config.phasor.fraction_bits

    def elaborate(self, platform: Any) -> Module:
        m, ports = Module(), self.ports
        # One bit for each clock that is left.
        busy = Signal(_FILTER_CLOCKS)
        m.d.sync += busy.eq(busy >> 1)
        for name, clocks in (
            ("filter_timing", _FILTER_CLOCKS),
            ("rotation_phase", _ROTATION_CLOCKS),
            ("rotation_sine", _ROTATION_CLOCKS - 1),
        ):
            m.d.comb += ports[name].ready.eq(~busy[0])
            with m.If(transfer(ports[name])):
                m.d.sync += busy.eq((1 << clocks) - 1)
        i, q = self._filter(m)
        x, y = self._rotate(m, i, q)
        results = {"filtered_i": i, "filtered_q": q, "rotated_x": x, "rotated_y": y}
        for name, value in results.items():
            m.d.comb += [ports[name].valid.eq(~busy[0]), ports[name].payload.eq(value)]
        return m

    def _samples(self, m: Module, address: Value) -> list[Value]:
        """I and Q, two clocks later. Bits beyond a block RAM's width get a memory of their own."""
        enable, place, sample = self.write
        word, parts = Cat(sample.i, sample.q), []
        for low in range(0, len(word), _BLOCK_RAM_BITS):
            part = word[low : low + _BLOCK_RAM_BITS]
            write = (enable, place, part)
            parts.append(ram(m, f"samples_{low}", len(part), SAMPLES, write=write, read=address))
        stored = register(m, "sample", Cat(parts))
        return [stored.word_select(rail, len(word) // 2).as_signed() for rail in range(2)]

    def _filter(self, m: Module) -> list[Value]:
        config, start = self.config, self.ports["filter_timing"]
        taps = held(m, self.ports["filter_taps"], range(len(Taps)))
        symbol = held(m, self.ports["filter_symbol"], range(-1, SAMPLES // PER_SYMBOL))
        address, tap, running = Signal(range(SAMPLES)), Signal(range(TAPS)), Signal()
        row = Signal(DELAY_BITS + len(taps))
        with m.If(transfer(start)):
            whole = start.payload.shift_right(TIMING_BITS)
            m.d.sync += address.eq(symbol * PER_SYMBOL + whole + (LEAD + PER_SYMBOL - _CENTRE))
            m.d.sync += row.eq(Cat(start.payload[TIMING_BITS - DELAY_BITS : TIMING_BITS], taps))
            m.d.sync += running.eq(1)
        with m.Elif(running):
            m.d.sync += [address.eq(address + 1), tap.eq(tap + 1), running.eq(tap != TAPS - 1)]

        impulse = np.zeros_like(pulse_taps(config))
        impulse[:, _CENTRE] = 1 << config.phasor.fraction_bits
        table = np.stack([pulse_taps(config), interpolating_taps(config), impulse])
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
        config = self.config
        by_phase, by_sine = self.ports["rotation_phase"], self.ports["rotation_sine"]
        entry = by_phase.payload[PHASE_BITS - TABLE_BITS : PHASE_BITS]
        quarter = (1 << TABLE_BITS) // 4
        looked_up = rom(m, "sines", sine_table(config), config.phasor, entry + quarter, entry)
        given = held(m, self.ports["rotation_cosine"], shape_of(config.phasor)), by_sine.payload
        u, v = (Signal(shape_of(config.burst), name=n, reset_less=True) for n in "uv")
        cosine, sine = (Signal(shape_of(config.phasor), name=n, reset_less=True) for n in "cs")
        results = []
        for name, first, second in (("x", u, v), ("y", v, u)):
            along = register(m, f"{name}_along", first * cosine)
            across = register(m, f"{name}_across", second * sine)
            total = register(m, f"{name}_sum", along + across if name == "x" else along - across)
            results.append(requantize(m, name, total, self.point, config.burst))
        targets = (u, v, cosine, sine)
        with m.If(flag(m, "has_looked_up", transfer(by_phase))):
            m.d.sync += [a.eq(b) for a, b in zip(targets, (i, q, *looked_up), strict=True)]
        with m.Elif(transfer(by_sine)):
            m.d.sync += [a.eq(b) for a, b in zip(targets, (*results, *given), strict=True)]
        return results
