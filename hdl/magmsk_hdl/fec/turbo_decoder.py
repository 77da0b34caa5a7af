"""The LTE turbo decoder."""

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from magmsk.config import Config
from magmsk.fec.codes import TURBO_TAIL
from magmsk.fec.qpp import MAX_TURBO_SIZE
from magmsk.fec.rsc import TURBO_RSC
from magmsk.fec.turbo_decoder import MAX_ITERATIONS, posterior_format
from magmsk.fixed import Format
from magmsk_hdl import words
from magmsk_hdl.fec.puncturing import MAX_STEPS
from magmsk_hdl.fec.qpp import is_turbo_size, qpp_address
from magmsk_hdl.fec.turbo_recursion import PATHS_DELAY, POSTERIOR_DELAY, TurboRecursion
from magmsk_hdl.lib.arithmetic import Write, flag, limit, ram, register, split_ram
from magmsk_hdl.lib.burst_buffer import BurstBuffer
from magmsk_hdl.lib.streams import StallingBlock, assign, layout_of

_ITERATIONS = Format.counting_to(MAX_ITERATIONS)
# Clocks from a step's addresses to its LLRs, and to the writing of its extrinsic value.
_LLRS = 2
_WRITE = _LLRS + POSTERIOR_DELAY + 1


def _swapped(pair: list[Value], swap: Value) -> list[Value]:
    return [Mux(swap, pair[1], pair[0]), Mux(swap, pair[0], pair[1])]


class TurboDecoder(StallingBlock):
    """A Max-Log-MAP decoder for the LTE code (3GPP TS 36.212), K from 40 to 1248.

    Model: `magmsk.fec.turbo_decoder.turbo_decode`, or as plain loops
    `magmsk.fec.reference.turbo_decode`. The ACS units are in `TurboRecursion`.
    Setup: `iterations` (0 counts as 1), and `margin`: stop after an iteration that leaves no |LLR|
    below it; 0 never stops early. In: K + 4 words of the standard's streams in `config.llr`, 0
    where punctured. Out: K bits, each with the number of `iterations` run. An iteration takes
    2 K + 28 clocks, and loading and unloading take one clock a word.

    The forward and the backward recursion run at once. Up to the middle of the block they stack
    their path metrics; after it, each makes LLRs from what the other stacked. One is always at an
    even position when the other is at an odd one, interleaved or not, so each memory is two banks.
    """

    def __init__(self, config: Config, *, with_llrs: bool = False) -> None:
        """`with_llrs` puts out each bit's a-posteriori `llr` in place of the bit."""
        self.config = config
        self.decision = {"llr": posterior_format(config)} if with_llrs else words.BITS
        margin = Format(False, config.extrinsic.integer_bits + 2, config.llr.fraction_bits)
        super().__init__(
            setup={"iterations": _ITERATIONS, "margin": margin},
            i=words.code_word(config),
            o={**self.decision, "iterations": _ITERATIONS},
        )

    def build(self, m: Module) -> None:
        self.buffer = BurstBuffer(m, self, MAX_STEPS, lambda n: is_turbo_size(n - TURBO_TAIL))
        size = register(m, "size", self.buffer.length - TURBO_TAIL, shape=range(MAX_STEPS))
        rising, falling = (Signal(range(MAX_TURBO_SIZE), name=n) for n in ("rising", "falling"))
        tail_step, interleaved = Signal(range(TURBO_RSC.memory)), Signal()
        iteration = Signal(_ITERATIONS.width)
        was_unreliable, pass_done, is_unreliable = Signal(), Signal(), Signal()
        m.d.sync += [rising.eq(0), falling.eq(size - 1)]
        m.d.sync += was_unreliable.eq(was_unreliable | is_unreliable)

        with m.FSM() as fsm:
            with m.State("IDLE"):
                with m.If(self.buffer.full):
                    m.d.sync += [iteration.eq(1), interleaved.eq(0)]
                    m.next = "RESTART"
            with m.State("RESTART"):
                m.d.sync += [tail_step.eq(TURBO_RSC.memory - 1), was_unreliable.eq(0)]
                m.next = "TAIL"
            with m.State("TAIL"):
                m.d.sync += tail_step.eq(tail_step - 1)
                with m.If(tail_step == 0):
                    m.next = "RUN"
            with m.State("RUN"):
                m.d.sync += [rising.eq(rising + 1), falling.eq(falling - 1)]
                with m.If(falling == 0):
                    m.next = "FLUSH"
            with m.State("FLUSH"):
                may_stop = self.settings.margin.any() & ~was_unreliable & ~is_unreliable
                with m.If(pass_done):
                    m.d.sync += interleaved.eq(~interleaved)
                    m.next = "RESTART"
                    with m.If(interleaved & (may_stop | (iteration >= self.settings.iterations))):
                        m.next = "SEND"
                    with m.Elif(interleaved):
                        m.d.sync += iteration.eq(iteration + 1)
            with m.State("SEND"):
                m.d.sync += [rising.eq(rising + 1), falling.eq(falling - 1)]
                with m.If(falling == 0):
                    m.d.comb += self.finished.eq(1)
                    m.next = "IDLE"

        running, steps = fsm.ongoing("RUN"), [rising, falling]
        positions = [
            Mux(interleaved, qpp_address(m, size, running, backward=bool(side)), step)
            for side, step in enumerate(steps)
        ]
        results = [Signal(self._stored_layout(), name=f"result_{side}") for side in range(2)]
        past_middle = rising > falling
        writing = flag(m, "writing", running & past_middle, _WRITE)
        stored = self._extrinsic_memory(m, positions, writing, results)
        inputs = self._input_memory(m, "systematic", self.i.payload.d0, positions)
        parities = self._input_memory(m, "parity", Cat(self.i.payload.d1, self.i.payload.d2), steps)
        tail_systematic, tail_parity = self._tail(m, Cat(tail_step, interleaved))

        sides = [TurboRecursion(self.config, backward=bool(side)) for side in range(2)]
        m.submodules.forward, m.submodules.backward = sides
        restarts = [~running, fsm.ongoing("RESTART")]
        in_tail = register(m, "in_tail", fsm.ongoing("TAIL"))
        has_a_priori = register(m, "has_a_priori", interleaved | (iteration != 1))
        unreliable = []
        for side, recursion in enumerate(sides):
            systematic = inputs[side].as_signed() + Mux(has_a_priori, stored[side].extrinsic, 0)
            parity = parities[side].word_select(interleaved, self.config.llr.width)
            if recursion.backward:
                systematic = Mux(in_tail, tail_systematic, systematic)
                parity = Mux(in_tail, tail_parity, parity)
            m.d.sync += [recursion.systematic.eq(systematic), recursion.parity.eq(parity)]
            m.d.comb += recursion.restart.eq(register(m, f"restart_{side}", restarts[side], _LLRS))
            unreliable.append(self._extrinsic(m, recursion, results[side]))
        self._exchange(m, sides, running & ~past_middle, Mux(past_middle, falling, rising))

        m.d.comb += [
            is_unreliable.eq(writing & Cat(unreliable).any()),
            pass_done.eq(flag(m, "pass_ending", running & (falling == 0), _WRITE)),
            self.emit.eq(flag(m, "sending", fsm.ongoing("SEND"))),
        ]
        last = register(m, "last", self.finished)
        decision = {name: stored[0][name] for name in self.decision}
        m.d.comb += assign(self.result, **decision, iterations=iteration, last=last)

    def _stored_layout(self) -> data.StructLayout:
        """What the extrinsic memory holds for each bit."""
        return layout_of({"extrinsic": self.config.extrinsic, **self.decision})

    def _banked(
        self, m: Module, name: str, writes: list[Write], positions: list[Value]
    ) -> list[Value]:
        """The word at each side's position, one clock later. `writes` has one entry a bank."""
        odd = positions[0][0]
        reads = _swapped([position[1:] for position in positions], odd)
        banks = [
            ram(m, f"{name}_{bank}", len(write.word), MAX_STEPS // 2, write=write, read=reads[bank])
            for bank, write in enumerate(writes)
        ]
        return _swapped(banks, register(m, f"{name}_swapped", odd))

    def _input_memory(
        self, m: Module, name: str, word: Value, positions: list[Value]
    ) -> list[Value]:
        place = self.buffer.length
        storing = self.taken & (place < MAX_STEPS)
        writes = [Write(storing & (place[0] == bank), place[1:], word) for bank in range(2)]
        return self._banked(m, name, writes, positions)

    def _extrinsic_memory(
        self, m: Module, positions: list[Value], writing: Value, results: list[data.View]
    ) -> list[data.View]:
        late = [register(m, f"written_{side}", at, _WRITE) for side, at in enumerate(positions)]
        places = _swapped([at[1:] for at in late], late[0][0])
        values = _swapped([word.as_value() for word in results], late[0][0])
        writes = [Write(writing, places[bank], values[bank]) for bank in range(2)]
        stored = self._banked(m, "extrinsic", writes, positions)
        return [data.View(self._stored_layout(), word) for word in stored]

    def _tail(self, m: Module, step_and_half: Value) -> tuple[Value, Value]:
        """A tail step's two LLRs, one clock later. The last four input words hold them."""
        width, word = self.config.llr.width, self.i.payload
        tail = Signal(3 * TURBO_TAIL * width, reset_less=True)
        with m.If(self.taken):
            m.d.sync += tail.eq(Cat(tail[3 * width :], word.d0, word.d1, word.d2))
        pairs = [tail.word_select(index, 2 * width) for index in range(2 * TURBO_RSC.memory)]
        by_half = Array([*pairs[:3], pairs[2], *pairs[3:], pairs[5]])
        pair = register(m, "tail_pair", by_half[step_and_half])
        return pair[:width].as_signed(), pair[width:].as_signed()

    def _exchange(self, m: Module, sides: list[TurboRecursion], push: Value, depth: Value) -> None:
        """Stack both recursions' path metrics, and give each one those of the other."""
        clocks = _LLRS + PATHS_DELAY
        both, place = Cat(side.paths for side in sides), register(m, "depth", depth, clocks)
        write = Write(flag(m, "pushing", push, clocks), place, both)
        popped = split_ram(m, "stack", len(both), MAX_TURBO_SIZE // 2, write=write, read=place)
        m.d.comb += Cat(side.opposite for side in reversed(sides)).eq(popped)

    def _extrinsic(self, m: Module, recursion: TurboRecursion, result: data.View) -> Value:
        """Set `result` to the extrinsic LLR and the decision. Returns whether |LLR| < `margin`."""
        side, posterior, margin = int(recursion.backward), recursion.posterior, self.settings.margin
        systematic = register(m, f"systematic_{side}", recursion.systematic, POSTERIOR_DELAY)
        extrinsic = limit(posterior - systematic, self.config.extrinsic)
        m.d.sync += result.extrinsic.eq(extrinsic)
        if "llr" in self.decision:
            m.d.sync += result.llr.eq(limit(posterior, self.decision["llr"]))
        else:
            m.d.sync += result.bit.eq(posterior < 0)
        return register(m, f"is_unreliable_{side}", (posterior < margin) & (posterior + margin > 0))
