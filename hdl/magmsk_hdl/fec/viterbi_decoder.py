"""The decoder of the 256-state convolutional code."""

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from magmsk.config import Config
from magmsk.fec import viterbi_decoder as model
from magmsk.fec.rsc import CONV_RSC
from magmsk_hdl import words
from magmsk_hdl.fec.rsc import branch_bits
from magmsk_hdl.lib.arithmetic import flag, modulo_less, modulo_width, ram, register, registers
from magmsk_hdl.lib.streams import StallingBlock, assign

_UNITS = 16  # states updated in one clock
_GROUPS = CONV_RSC.states // _UNITS
_MEMORY = CONV_RSC.memory
_UPDATE_CLOCKS = 3


class ViterbiDecoder(StallingBlock):
    """16 add-compare-select units, with modulo path costs and a ring of survivors.

    In: LLRs of the input bit (`d0`) and parity bit (`d1`) for each step, the 8 tail steps included;
    any number above 8. Out: the input bits without the tail. A step takes 17 clocks and tracing it
    back takes 2. A block of up to `survivor_steps` steps is decoded exactly. In a longer one, the
    oldest quarter of a full ring is decided by a traceback from the best state.
    """

    def __init__(self, config: Config, *, for_lists: bool = False) -> None:
        """`for_lists` opens the trellis of a block that fits the ring, through more signals.

        `watched` goes in with each word. Once `has_margin`, `margin` is that of the branches into
        this state. Between blocks, `survivor` has the input bit and the decision for the state and
        step in `asked`, two clocks later.
        """
        self.for_lists = for_lists
        self.window = config.survivor_steps
        self.width = modulo_width(model.largest_metric_difference(config))
        super().__init__(i=words.code_word(config, streams=2), o=words.BITS)
        self.watched, self.has_margin = Signal(_MEMORY), Signal()
        self.margin = Signal(signed(self.width), reset_less=True)
        self.asked = Signal(range(self.window << _MEMORY))
        self.survivor = Signal(2, reset_less=True)

    def build(self, m: Module) -> None:
        word = Signal.like(self.i.payload, reset_less=True)
        group, filled = Signal(range(_GROUPS)), Signal(range(_MEMORY + 1))
        # Places in the ring: the next step to write, the next to release, and the traceback's.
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
                    m.next = "UPDATE"
            with m.State("UPDATE"):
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
                with m.If(scan == CONV_RSC.states + _UPDATE_CLOCKS):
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
                if self.for_lists:
                    m.d.sync += [oldest.eq(0), newest.eq(0)]
                m.next = "TAKE"

        m.d.comb += updating.eq(flag(m, "updating", fsm.ongoing("UPDATE"), _UPDATE_CLOCKS))
        place = register(m, "place", Cat(group, newest), _UPDATE_CLOCKS)
        source = Cat(group | scan[3:7], newest[0])
        decisions, old = self._update(m, word, source, filled != _MEMORY, updating, place)
        self._keep_best(m, old, scan[:_MEMORY], fsm.ongoing("SCAN") & ~scan[-1], state)
        write, read = (updating, place, decisions), Cat(state[4:], traced)
        if self.for_lists:
            read = Mux(fsm.ongoing("TAKE"), self.asked[4:], read)
        survivors = ram(m, "survivors", _UNITS, self.window * _GROUPS, write=write, read=read)
        m.d.comb += branch.eq(Cat(state, survivors.bit_select(state[:4], 1)))
        if self.for_lists:
            asked = Cat(self.asked[:_MEMORY], survivors.bit_select(self.asked[:4], 1))
            m.d.sync += self.survivor.eq(Cat(branch_bits(CONV_RSC, asked)[0], asked[-1]))

        write = (fsm.ongoing("TRACE"), traced, branch_bits(CONV_RSC, branch)[0])
        bit = ram(m, "decoded", 1, self.window, write=write, read=oldest)
        last = register(m, "last", (to_send == 1) & word.last)
        m.d.comb += self.emit.eq(flag(m, "sending", fsm.ongoing("SEND")))
        m.d.comb += assign(self.result, bit=bit, last=last)

    def _keep_best(
        self, m: Module, old: list[Value], scanned: Value, scanning: Value, best: Value
    ) -> None:
        """Set `best` to the state of least cost among those scanned; the lowest one in a tie."""
        pick = register(m, "pick", Cat(scanned[:3], scanned[-1]), 2)
        cost, least = register(m, "scanned_cost", Array(old)[pick]), Signal(signed(self.width))
        state = register(m, "scanned", scanned, _UPDATE_CLOCKS)
        is_better = (state == 0) | modulo_less(cost, least)
        with m.If(flag(m, "scanning", scanning, _UPDATE_CLOCKS) & is_better):
            m.d.sync += [least.eq(cost), best.eq(state)]

    def _update(
        self, m: Module, word: Value, source: Value, filling: Value, writing: Value, target: Value
    ) -> tuple[Value, list[Value]]:
        """A group's decisions, three clocks after `source`; and the costs it reads, after two.

        `source` and `target` are the group with the step's parity above it. Group g enters states
        16 g to 16 g + 15 from the eight states from 8 g on, in the low and in the high half. A step
        reads no costs that the step before has yet to write, so steps follow without a pause.
        """
        group, butterflies = source[:4], _UNITS // 2
        updated = Signal(data.ArrayLayout(signed(self.width), _UNITS))
        halves = []
        for half, name in enumerate(("low", "high")):
            write = (writing & (target[3] == half), Cat(target[:3], ~target[4]), updated)
            both = ram(m, f"{name}_costs", updated.shape(), _GROUPS, write=write, read=source[1:])
            odd = register(m, f"{name}_is_odd", group[0])
            picked = [Mux(odd, both[butterflies + n], both[n]) for n in range(butterflies)]
            halves.append(registers(m, name, picked, self.width))

        # Labels are linear in the branch, so the group's share of them permutes the four costs.
        systematic, parity = branch_bits(CONV_RSC, group.shift_left(4))
        by_label = Array(
            registers(m, "label_cost", [0, word.d1, word.d0, word.d0 + word.d1], len(word.d0) + 1)
        )
        group_label = register(m, "group_label", Cat(parity, systematic))
        permuted = [by_label[group_label ^ label] for label in range(4)]
        costs = registers(m, "branch_cost", permuted, len(word.d0) + 1)

        # Until the register has filled, only the low half can be reached from state 0. All costs
        # then stem from state 0's, whatever it was, so they need no clearing between blocks.
        may_choose = register(m, "may_choose", ~filling, _UPDATE_CLOCKS)
        decisions, rivals = [], []
        for unit in range(_UNITS):
            label = int(CONV_RSC.labels[unit])
            sums = [halves[0][unit >> 1] + costs[label], halves[1][unit >> 1] + costs[label ^ 3]]
            from_low, from_high = registers(m, f"into_{unit}", sums, self.width)
            rivals.append(Cat(from_low, from_high))
            decisions.append(may_choose & modulo_less(from_high, from_low))
            m.d.comb += updated[unit].eq(Mux(decisions[-1], from_high, from_low))
        if self.for_lists:
            self._watch(m, rivals, writing, target[:4])
        return Cat(decisions), halves[0] + halves[1]

    def _watch(self, m: Module, rivals: list[Value], writing: Value, group: Value) -> None:
        """`rivals` holds the two costs into each state of `group`."""
        state = Signal(_MEMORY, reset_less=True)
        pair = register(m, "watched_pair", Array(rivals)[state[:4]])
        with m.If(flag(m, "is_watched", writing & (group == state[4:]))):
            m.d.sync += self.margin.eq(pair[self.width :] - pair[: self.width])
            m.d.sync += self.has_margin.eq(1)
        # The last groups of the step before may still be on their way.
        with m.If(self.taken):
            m.d.sync += state.eq(self.watched)
        begun = Signal(_UPDATE_CLOCKS + 1)
        m.d.sync += begun.eq(Cat(self.taken, begun))
        with m.If(self.taken | begun.any()):
            m.d.sync += self.has_margin.eq(0)
