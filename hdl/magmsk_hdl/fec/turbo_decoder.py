"""The LTE turbo decoder."""

from collections.abc import Sequence

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from magmsk.config import Config
from magmsk.fec.codes import TURBO_TAIL
from magmsk.fec.rsc import TURBO_RSC
from magmsk.fec.turbo_decoder import MAX_ITERATIONS, posterior_format
from magmsk.fixed import Format
from magmsk_hdl import words
from magmsk_hdl.fec.puncturing import MAX_STEPS
from magmsk_hdl.fec.qpp import is_turbo_size
from magmsk_hdl.fec.turbo_recursion import POSTERIOR_DELAY, TurboRecursion
from magmsk_hdl.fec.turbo_schedules import LLR_DELAY, Checkpointed, Crossing
from magmsk_hdl.lib.arithmetic import Write, flag, limit, register, swapped
from magmsk_hdl.lib.burst_buffer import BurstBuffer
from magmsk_hdl.lib.shared_ram import RamPort
from magmsk_hdl.lib.streams import StallingBlock, assign, layout_of
from magmsk_hdl.parallelism import FASTEST, Parallelism

_SCHEDULES = {each.units * TURBO_RSC.states: each for each in (Checkpointed, Crossing)}
_ITERATIONS = Format.counting_to(MAX_ITERATIONS)
#: Clocks from a step's addresses to the writing of its extrinsic value.
_WRITE = LLR_DELAY + POSTERIOR_DELAY + 1


class TurboDecoder(StallingBlock):
    """A Max-Log-MAP decoder for the LTE code (3GPP TS 36.212), K from 40 to 1248.

    Model: `magmsk.fec.turbo_decoder.turbo_decode`, or as plain loops
    `magmsk.fec.reference.turbo_decode`. The ACS units are in `TurboRecursion`.
    Setup: `iterations` (0 counts as 1), and `margin`: stop after an iteration that leaves no |LLR|
    below it; 0 never stops early. In: K + 4 words of the standard's streams in `config.llr`, 0
    where punctured. Out: K bits, each with the number of `iterations` run. An iteration takes
    2 K + 28 clocks with 16 add-compare-select units (`turbo_acs`), and at most 6 K + 90 with 8.
    Loading and unloading take one clock a word.
    """

    def __init__(
        self, config: Config, *, with_llrs: bool = False, parallelism: Parallelism = FASTEST
    ) -> None:
        """`with_llrs` puts out each bit's a-posteriori `llr` in place of the bit."""
        self.config = config
        self.schedule = _SCHEDULES[parallelism.turbo_acs]
        self.parameters = parallelism.of("turbo_acs")
        self.decision = {"llr": posterior_format(config)} if with_llrs else words.BITS
        self.stored = layout_of({"extrinsic": config.extrinsic, **self.decision})
        llr_bits, banks = config.llr.width, self.schedule.units
        widths = {"systematic": llr_bits, "parity": 2 * llr_bits, "extrinsic": self.stored.size}
        #: Each memory's banks, one for each recursion unit.
        self.rams = {
            name: [RamPort(f"{name}_{bank}", width, MAX_STEPS // banks) for bank in range(banks)]
            for name, width in widths.items()
        }
        margin = Format(False, config.extrinsic.integer_bits + 2, config.llr.fraction_bits)
        super().__init__(
            setup={"iterations": _ITERATIONS, "margin": margin},
            i=words.code_word(config),
            o={**self.decision, "iterations": _ITERATIONS},
        )

    def build(self, m: Module) -> None:
        self.buffer = BurstBuffer(m, self, MAX_STEPS, lambda n: is_turbo_size(n - TURBO_TAIL))
        size = register(m, "size", self.buffer.length - TURBO_TAIL, shape=range(MAX_STEPS))
        interleaved, iteration = Signal(), Signal(_ITERATIONS.width)
        schedule = self.schedule(self.config, size, interleaved)
        schedule.build(m)
        was_unreliable, is_unreliable = Signal(), Signal()
        m.d.sync += was_unreliable.eq(was_unreliable | is_unreliable)
        pass_done = flag(m, "pass_ending", schedule.pass_ends, _WRITE)

        with m.FSM():
            with m.State("IDLE"):
                with m.If(self.buffer.full):
                    m.d.sync += [iteration.eq(1), interleaved.eq(0)]
                    m.next = "START"
            with m.State("START"):
                m.d.comb += schedule.start.eq(1)
                m.d.sync += was_unreliable.eq(0)
                m.next = "PASS"
            with m.State("PASS"):
                may_stop = self.settings.margin.any() & ~was_unreliable & ~is_unreliable
                with m.If(pass_done):
                    m.d.sync += interleaved.eq(~interleaved)
                    m.next = "START"
                    with m.If(interleaved & (may_stop | (iteration >= self.settings.iterations))):
                        m.next = "SEND"
                    with m.Elif(interleaved):
                        m.d.sync += iteration.eq(iteration + 1)
            with m.State("SEND"):
                m.d.comb += schedule.sending.eq(1)
                with m.If(schedule.sending_ends):
                    m.d.comb += self.finished.eq(1)
                    m.next = "IDLE"

        positions, word = schedule.positions, self.i.payload
        results = [Signal(self.stored, name=f"result_{side}") for side in range(schedule.units)]
        writing = flag(m, "writing", schedule.has_results, _WRITE)
        stored = self._extrinsic_memory(m, positions, writing, results)
        inputs = self._input_memory(m, "systematic", word.d0, positions)
        parities = self._input_memory(m, "parity", Cat(word.d1, word.d2), schedule.steps)
        tail_systematic, tail_parity = self._tail(m, Cat(schedule.tail_step, interleaved))

        in_tail = register(m, "in_tail", schedule.in_tail)
        has_a_priori = register(m, "has_a_priori", interleaved | (iteration != 1))
        unreliable = []
        for side, recursion in enumerate(schedule.recursions):
            systematic = inputs[side].as_signed() + Mux(has_a_priori, stored[side].extrinsic, 0)
            parity = parities[side].word_select(interleaved, self.config.llr.width)
            if recursion.backward:
                systematic = Mux(in_tail, tail_systematic, systematic)
                parity = Mux(in_tail, tail_parity, parity)
            m.d.sync += [recursion.systematic.eq(systematic), recursion.parity.eq(parity)]
            unreliable.append(self._extrinsic(m, recursion, results[side]))

        m.d.comb += is_unreliable.eq(writing & Cat(unreliable).any())
        m.d.comb += self.emit.eq(flag(m, "sending", schedule.sending))
        last = register(m, "last", self.finished)
        decision = {name: stored[0][name] for name in self.decision}
        m.d.comb += assign(self.result, **decision, iterations=iteration, last=last)

    def _by_bank(self, values: Sequence[Value], position: Value) -> list[Value]:
        """Each recursion's value in the order of the banks, or back. `position` is the first's."""
        return swapped(values, position[0]) if len(values) > 1 else list(values)

    def _row(self, position: Value) -> Value:
        return position[self.schedule.units - 1 :]

    def _banked(
        self, m: Module, name: str, writes: list[Write], positions: list[Value]
    ) -> list[Value]:
        """The word at each of `positions`, one clock later. `writes` has one entry a bank."""
        reads = self._by_bank([self._row(position) for position in positions], positions[0])
        banks = [
            port.connect(m, write=write, read=read, running=self.running)
            for port, write, read in zip(self.rams[name], writes, reads, strict=True)
        ]
        return self._by_bank(banks, register(m, f"{name}_swapped", positions[0][0]))

    def _input_memory(
        self, m: Module, name: str, word: Value, positions: list[Value]
    ) -> list[Value]:
        place, banks = self.buffer.length, self.schedule.units
        storing = self.taken & (place < MAX_STEPS)
        writes = [
            Write(storing & (place[: banks - 1] == bank), self._row(place), word)
            for bank in range(banks)
        ]
        return self._banked(m, name, writes, positions)

    def _extrinsic_memory(
        self, m: Module, positions: list[Value], writing: Value, results: list[data.View]
    ) -> list[data.View]:
        late = [register(m, f"written_{side}", at, _WRITE) for side, at in enumerate(positions)]
        places = self._by_bank([self._row(at) for at in late], late[0])
        values = self._by_bank([word.as_value() for word in results], late[0])
        writes = [Write(writing, *each) for each in zip(places, values, strict=True)]
        return [self.stored(word) for word in self._banked(m, "extrinsic", writes, positions)]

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
