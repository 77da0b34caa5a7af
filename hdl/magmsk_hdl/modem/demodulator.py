"""Matched-filter output to LLRs."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from magmsk.ais.frame import MAX_BLOCK_BITS
from magmsk.config import Config
from magmsk.modem import demodulator as model
from magmsk_hdl import words
from magmsk_hdl.ais.block_buffer import block_buffer
from magmsk_hdl.lib.arithmetic import (
    Write,
    flag,
    modulo_difference,
    modulo_min,
    modulo_width,
    ram,
    register,
    registers,
    requantize,
    round_off,
    times_constant,
)
from magmsk_hdl.lib.streams import StallingBlock, assign
from magmsk_hdl.modem.modulator import clamped_delta_a

_STATES = range(model.STATES)
# Clocks from a symbol's address to its state metrics, to its path metrics, and to its LLRs.
_METRICS, _PATHS, _LLRS = 5, 6, 11


class Demodulator(StallingBlock):
    """Max-Log-MAP with Ungerboeck's branch metric, on a four-state trellis for each of I and Q.

    Model: `magmsk.modem.demodulator.demodulate_fixed`, or as plain loops
    `magmsk.modem.reference.demodulate`.
    Setup: `delta_a`; above 1 it counts as 1. In: M symbols in `config.symbol`, a multiple of 8 from
    56 to 1232. Out: the LLRs in `config.llr` of each symbol's `sign` (the code block) and `level`
    (the amplitude bit), starting M + 22 clocks after the last symbol in, at one a clock.

    One set of add-compare-select (ACS) units runs backward and then forward. Symbols alternate
    between I and Q, so each rail has two clocks for a step.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        self.width = modulo_width(model.largest_metric_difference(config))
        self.point = model.metric_fraction_bits(config)
        super().__init__(
            setup={"delta_a": config.delta_a},
            i={"symbol": config.symbol},
            o=words.llr_pair(config),
        )

    def build(self, m: Module) -> None:
        buffer = block_buffer(m, self)
        index, begun = Signal(range(MAX_BLOCK_BITS)), Signal(2)
        backward_done = Signal()
        m.d.sync += begun.eq(0)
        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.sync += index.eq(buffer.length - 1)
                with m.If(buffer.full):
                    m.next = "BACKWARD"
            with m.State("BACKWARD"):
                m.d.sync += [index.eq(index - 1), begun.eq(Cat(1, begun))]
                with m.If(index == 0):
                    m.next = "TURN"
            with m.State("TURN"):
                m.d.sync += index.eq(0)
                with m.If(backward_done):
                    m.next = "FORWARD"
            with m.State("FORWARD"):
                m.d.sync += [index.eq(index + 1), begun.eq(Cat(1, begun))]
                with m.If(index == buffer.length - 1):
                    m.next = "FLUSH"
            with m.State("FLUSH"):
                m.d.comb += self.finished.eq(self.emit & self.result.last)
                with m.If(self.finished):
                    m.next = "IDLE"

        delta_a = clamped_delta_a(m, self.settings.delta_a, self.config)
        metrics = self._state_metrics(m, buffer.read("symbol", index), delta_a)
        overlaps = self._overlaps(m, delta_a)
        starting = register(m, "starting", ~begun[1], _METRICS)
        is_forward = fsm.ongoing("FORWARD") | fsm.ongoing("FLUSH")
        paths, neighbours = self._acs(m, metrics, overlaps, starting, is_forward)

        # A symbol's backward metrics differ between states only by the overlap term. So they are
        # stored as narrow differences from state 0's.
        spread = signed(modulo_width(2 * model.largest_overlap(self.config)))
        differences = Cat(
            modulo_difference(metric, neighbours[0])[: spread.width] for metric in neighbours[1:]
        )
        storing = flag(m, "storing", fsm.ongoing("BACKWARD"), _PATHS)
        read_index = register(m, "read_index", index, _PATHS - 1)
        write_index = register(m, "write_index", read_index)
        layout = data.ArrayLayout(spread, model.STATES - 1)
        write = Write(storing, write_index, differences)
        backward = ram(m, "backward", layout, MAX_BLOCK_BITS, write=write, read=read_index)
        m.d.comb += backward_done.eq(storing & (write_index == 0))

        totals = [path + rest for path, rest in zip(paths, [0, *backward], strict=True)]
        totals = registers(m, "total", totals, self.width)
        for name, bit in (("sign", 2), ("level", 1)):
            best = [modulo_min(totals[0], totals[3 - bit]), modulo_min(totals[bit], totals[3])]
            zero, one = registers(m, f"{name}_best", best, self.width)
            llr = register(m, f"{name}_difference", modulo_difference(one, zero))
            m.d.comb += self.result[name].eq(requantize(m, name, llr, self.point, self.config.llr))
        last = register(m, "last", index == buffer.length - 1, _LLRS)
        m.d.comb += self.emit.eq(flag(m, "sending", fsm.ongoing("FORWARD"), _LLRS))
        m.d.comb += assign(self.result, last=last)

    def _aligned(self, value: Value) -> Value:
        return value.shift_left(self.point - self.config.branch.fraction_bits)

    def _state_metrics(self, m: Module, symbol: Value, delta_a: Value) -> list[Value]:
        """The part of the branch metric that depends on the new state, 4 clocks after `symbol`."""
        config, symbol_point = self.config, self.config.symbol.fraction_bits
        product = register(m, "product", symbol * delta_a)
        point, unit = (
            symbol_point + config.delta_a.fraction_bits + 1,
            delta_a.shift_left(symbol_point),
        )
        if_plus = self._aligned(requantize(m, "if_plus", unit - product, point, config.branch))
        if_minus = self._aligned(requantize(m, "if_minus", unit + product, point, config.branch))
        z = register(m, "z", symbol, 3).shift_left(self.point - symbol_point)
        metrics = [if_plus - z, -if_plus - z, z + if_minus, z - if_minus]
        return registers(m, "metric", metrics, self.width)

    def _overlaps(self, m: Module, delta_a: Value) -> list[list[Value]]:
        """The part of the branch metric that depends on both states. It is fixed for a burst."""
        delta_point = self.config.delta_a.fraction_bits
        plain, scaled = (
            self._aligned(round_off(product, model.OVERLAP_BITS + delta_point, self.config.branch))
            for product in (
                Const(model.RAW_OVERLAP << delta_point),
                register(m, "overlap_product", times_constant(delta_a, model.RAW_OVERLAP)),
            )
        )
        scaled = register(m, "scaled_overlap", scaled)
        terms = [[model.overlap_terms(state, other) for other in _STATES] for state in _STATES]
        distinct = sorted({pair for row in terms for pair in row})
        sums = [(0, plain, -plain)[a] + (0, scaled, -scaled)[b] for a, b in distinct]
        metrics = dict(zip(distinct, registers(m, "overlap", sums, self.width), strict=True))
        return [[metrics[pair] for pair in row] for row in terms]

    def _acs(
        self,
        m: Module,
        metrics: list[Value],
        overlaps: list[list[Value]],
        starting: Value,
        is_forward: Value,
    ) -> tuple[list[Value], list[Value]]:
        """Each state's path metric, with and without its own term, one clock after `metrics`."""
        paths = [Signal(signed(self.width), name=f"path_{state}") for state in _STATES]
        neighbours = []
        for state in _STATES:
            via = [(paths[o] + overlaps[state][o])[: self.width] for o in _STATES]
            halves = [modulo_min(*via[:2]), modulo_min(*via[2:])]
            best = modulo_min(*registers(m, f"half_{state}", halves, self.width))
            # Going forward, each rail starts from the flag's last symbol on it: state 0.
            neighbours.append(Mux(starting, Mux(is_forward, overlaps[state][0], 0), best))
            m.d.sync += paths[state].eq(neighbours[state] + metrics[state])
        return paths, registers(m, "neighbour", neighbours, self.width)
