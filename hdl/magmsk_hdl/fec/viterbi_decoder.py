"""The decoder of the 256-state convolutional code."""

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.utils import exact_log2

from magmsk.config import Config
from magmsk.fec import viterbi_decoder as model
from magmsk.fec.rsc import CONV_RSC
from magmsk_hdl import words
from magmsk_hdl.fec.rsc import branch_bits
from magmsk_hdl.lib.arithmetic import (
    IN_LUTS,
    Write,
    flag,
    modulo_less,
    modulo_width,
    ram,
    register,
    registers,
)
from magmsk_hdl.lib.shared_ram import RamPort
from magmsk_hdl.lib.streams import StallingBlock, assign
from magmsk_hdl.parallelism import FASTEST, Parallelism

_MEMORY = CONV_RSC.memory
_ACS_CLOCKS = 3


class ViterbiDecoder(StallingBlock):
    """A Viterbi decoder with modulo path metrics, which updates `viterbi_acs` states in a clock.

    Model: `magmsk.fec.viterbi_decoder.viterbi_decode`, or as plain loops
    `magmsk.fec.reference.viterbi_decode`.
    In: LLRs in `config.llr` of the input bit (`d0`) and parity bit (`d1`) for each step, the 8 tail
    steps included; any number above 8. Out: the input bits without the tail, one a clock. A step
    takes 256 / `viterbi_acs` + 1 clocks, by default 17, and tracing it back takes 2. A block of up
    to `survivor_steps` steps is decoded exactly. In a longer one, each time that the survivor
    memory is full, its oldest quarter is decided by a traceback from the best state.
    """

    def __init__(
        self, config: Config, *, list_decoding: bool = False, parallelism: Parallelism = FASTEST
    ) -> None:
        """`list_decoding` adds signals for list Viterbi decoding, of a block that fits the memory.

        `watched_state` is given with each input word. Once `has_difference` is high, `difference`
        is the metric difference of the two paths into it. Between blocks, `survivor` gives the
        input bit and the ACS decision for the state and step in `survivor_address`, 2 clocks later.
        """
        self.list_decoding = list_decoding
        self.window = config.survivor_steps
        self.units, self.parameters = parallelism.viterbi_acs, parallelism.of("viterbi_acs")
        self.groups = CONV_RSC.states // self.units
        # A state's low bits name its ACS unit, and the others its group.
        self.unit_bits = exact_log2(self.units)
        self.survivors = RamPort("survivors", self.units, self.window * self.groups)
        self.width = modulo_width(model.largest_metric_difference(config))
        super().__init__(i=words.code_word(config, streams=2), o=words.BITS)
        self.watched_state, self.has_difference = Signal(_MEMORY), Signal()
        self.difference = Signal(signed(self.width), reset_less=True)
        self.survivor_address = Signal(range(self.window << _MEMORY))
        self.survivor = Signal(2, reset_less=True)

    def build(self, m: Module) -> None:
        word = Signal.like(self.i.payload, reset_less=True)
        group, filled = Signal(range(self.groups)), Signal(range(_MEMORY + 1))
        # Steps in the survivor memory: the next to write, the next to output, and the traceback's.
        newest, oldest, traced = (
            Signal(range(self.window), name=n) for n in ("newest", "oldest", "traced")
        )
        held, to_send = Signal(range(self.window + 1)), Signal(range(self.window + 1))
        state, branch = Signal(_MEMORY), Signal(_MEMORY + 1)
        updating, scan = Signal(), Signal(_MEMORY + 1)

        with m.FSM() as fsm:
            with m.State("TAKE"):
                m.d.comb += self.accept.eq(1)
                with m.If(self.taken):
                    m.d.sync += [word.eq(self.i.payload), held.eq(held + 1)]
                    m.next = "ACS"
            with m.State("ACS"):
                m.d.sync += group.eq(group + 1)
                with m.If(group.all()):
                    m.d.sync += [newest.eq(newest + 1), filled.eq(filled + (filled != _MEMORY))]
                    m.next = "TAKE"
                    with m.If(word.last | (held == self.window)):
                        m.next = "SETTLE"
            with m.State("SETTLE"):
                released = Mux(word.last, held - _MEMORY, self.window // model.RELEASE_SHARE)
                m.d.sync += [state.eq(0), traced.eq(newest - 1), to_send.eq(released)]
                with m.If(held <= _MEMORY):
                    m.d.comb += self.drop.eq(1)
                    m.next = "RESTART"
                with m.Elif(~updating & word.last):
                    m.next = "READ"
                with m.Elif(~updating):
                    m.next = "SCAN"
            with m.State("SCAN"):
                m.d.sync += scan.eq(scan + 1)
                with m.If(scan == CONV_RSC.states + _ACS_CLOCKS):
                    m.d.sync += scan.eq(0)
                    m.next = "READ"
            with m.State("READ"):
                m.next = "TRACE"
            with m.State("TRACE"):
                m.d.sync += [state.eq(branch[1:]), traced.eq(traced - 1)]
                m.next = "READ"
                with m.If(traced == oldest):
                    m.next = "SEND"
            with m.State("SEND"):
                m.d.sync += [oldest.eq(oldest + 1), held.eq(held - 1), to_send.eq(to_send - 1)]
                with m.If((to_send == 1) & word.last):
                    m.next = "RESTART"
                with m.Elif(to_send == 1):
                    m.next = "TAKE"
            with m.State("RESTART"):
                m.d.sync += [oldest.eq(newest), held.eq(0), filled.eq(0)]
                if self.list_decoding:
                    m.d.sync += [oldest.eq(0), newest.eq(0)]
                m.next = "TAKE"

        m.d.comb += updating.eq(flag(m, "updating", fsm.ongoing("ACS"), _ACS_CLOCKS))
        place = register(m, "place", Cat(group, newest), _ACS_CLOCKS)
        bits = self.unit_bits
        source = Cat(group | scan[bits - 1 : _MEMORY - 1], newest[0])
        decisions, old = self._acs(m, word, source, filled != _MEMORY, updating, place)
        self._find_best_state(m, old, scan[:_MEMORY], fsm.ongoing("SCAN") & ~scan[-1], state)
        write, read = Write(updating, place, decisions), Cat(state[bits:], traced)
        if self.list_decoding:
            read = Mux(fsm.ongoing("TAKE"), self.survivor_address[bits:], read)
        survivors = self.survivors.connect(m, write=write, read=read, running=self.running)
        m.d.comb += branch.eq(Cat(state, survivors.bit_select(state[:bits], 1)))
        if self.list_decoding:
            address = self.survivor_address
            addressed = Cat(address[:_MEMORY], survivors.bit_select(address[:bits], 1))
            m.d.sync += self.survivor.eq(Cat(branch_bits(CONV_RSC, addressed)[0], addressed[-1]))

        write = Write(fsm.ongoing("TRACE"), traced, branch_bits(CONV_RSC, branch)[0])
        bit = ram(m, "decoded", 1, self.window, write=write, read=oldest)
        last = register(m, "last", (to_send == 1) & word.last)
        m.d.comb += self.emit.eq(flag(m, "sending", fsm.ongoing("SEND")))
        m.d.comb += assign(self.result, bit=bit, last=last)

    def _find_best_state(
        self, m: Module, old: list[Value], scanned: Value, scanning: Value, best: Value
    ) -> None:
        """Set `best` to the scanned state of least path metric; the lowest one in a tie."""
        pick = register(m, "pick", Cat(scanned[: self.unit_bits - 1], scanned[-1]), 2)
        metric, least = register(m, "scanned_metric", Array(old)[pick]), Signal(signed(self.width))
        state = register(m, "scanned", scanned, _ACS_CLOCKS)
        is_better = (state == 0) | modulo_less(metric, least)
        with m.If(flag(m, "scanning", scanning, _ACS_CLOCKS) & is_better):
            m.d.sync += [least.eq(metric), best.eq(state)]

    def _acs(
        self, m: Module, word: Value, source: Value, filling: Value, writing: Value, target: Value
    ) -> tuple[Value, list[Value]]:
        """Add-compare-select (`magmsk.fec.reference.acs`) for one group of states a clock.

        Returns the decisions, three clocks after `source`, and the old path metrics, after two.
        `source` and `target` are the group to read and to write, with a bit above it that
        alternates with the step. With U units, group g holds the U states from U g on, whose
        predecessors are the U / 2 states from U g / 2 on in the low and in the high half. A step
        reads no metric that the previous one has yet to write, so steps follow without a pause.
        """
        group, butterflies = source[:-1], self.units // 2
        row, half_written = target[: len(group) - 1], target[len(group) - 1]
        step_written = target[len(group)]
        updated = Signal(data.ArrayLayout(signed(self.width), self.units))
        halves = []
        for half, name in enumerate(("low", "high")):
            write = Write(writing & (half_written == half), Cat(row, ~step_written), updated)
            memory = (f"{name}_metrics", updated.shape(), self.groups)
            both = ram(m, *memory, write=write, read=source[1:], attrs=IN_LUTS)
            odd = register(m, f"{name}_is_odd", group[0])
            picked = [Mux(odd, both[butterflies + n], both[n]) for n in range(butterflies)]
            halves.append(registers(m, name, picked, self.width))

        # A branch's label (input and parity bit) is the XOR of the labels of its group and of its
        # unit. So each group permutes the four branch metrics, and each unit has a fixed choice.
        systematic, parity = branch_bits(CONV_RSC, group.shift_left(self.unit_bits))
        by_label = Array(
            registers(m, "label_metric", [0, word.d1, word.d0, word.d0 + word.d1], len(word.d0) + 1)
        )
        group_label = register(m, "group_label", Cat(parity, systematic))
        permuted = [by_label[group_label ^ label] for label in range(4)]
        metrics = registers(m, "branch_metric", permuted, len(word.d0) + 1)

        # In the first 8 steps a path from state 0 can come only from the low half. Forcing that
        # choice derives every path metric from state 0's, so none is cleared between blocks.
        may_choose = register(m, "may_choose", ~filling, _ACS_CLOCKS)
        decisions, contenders = [], []
        for unit in range(self.units):
            label = int(CONV_RSC.labels[unit])
            sums = [
                halves[0][unit >> 1] + metrics[label],
                halves[1][unit >> 1] + metrics[label ^ 3],
            ]
            from_low, from_high = registers(m, f"into_{unit}", sums, self.width)
            contenders.append(Cat(from_low, from_high))
            decisions.append(may_choose & modulo_less(from_high, from_low))
            m.d.comb += updated[unit].eq(Mux(decisions[-1], from_high, from_low))
        if self.list_decoding:
            self._metric_difference(m, contenders, writing, target[: len(group)])
        return Cat(decisions), halves[0] + halves[1]

    def _metric_difference(
        self, m: Module, contenders: list[Value], writing: Value, group: Value
    ) -> None:
        """Set `difference`. `contenders` has both path metrics into each state of `group`."""
        state = Signal(_MEMORY, reset_less=True)
        pair = register(m, "watched_pair", Array(contenders)[state[: self.unit_bits]])
        with m.If(flag(m, "is_watched", writing & (group == state[self.unit_bits :]))):
            m.d.sync += self.difference.eq(pair[self.width :] - pair[: self.width])
            m.d.sync += self.has_difference.eq(1)
        # The pipeline may still hold groups of the previous step, which must not count.
        with m.If(self.taken):
            m.d.sync += state.eq(self.watched_state)
        begun = Signal(_ACS_CLOCKS + 1)
        m.d.sync += begun.eq(Cat(self.taken, begun))
        with m.If(self.taken | begun.any()):
            m.d.sync += self.has_difference.eq(0)
