"""Finds the preamble (training sequence and start flag) at any level, frequency and polarity."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.fifo import SyncFIFOBuffered

from magmsk.blind.burst_finder import BINS, CLEARANCE, THRESHOLD, raw_score
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.files.vector_file import Word
from magmsk.fixed import BIT, Format
from magmsk_hdl import words
from magmsk_hdl.blind.correlator import HYPOTHESES, Correlator
from magmsk_hdl.blind.phasors import SECTOR_CLOCKS, sector
from magmsk_hdl.lib.arithmetic import Write, flag, ram, register
from magmsk_hdl.lib.streams import Block, assign, layout_of, transfer
from magmsk_hdl.parallelism import FASTEST, Parallelism

DETECTION: Word = {"bin": Format(True, (BINS - 1).bit_length() - 1, 0), "is_inverted": BIT}
#: Samples from the first of a preamble to the one with which it is reported.
LAG = PREAMBLE_SAMPLES - 1 + CLEARANCE
#: The pipeline never stalls, so it takes no more samples than it has room to report.
_IN_FLIGHT = 2


class BurstFinder(Block):
    """Correlates the last 64 samples' phases with the preamble, in 32 bins and both polarities.

    Model: `magmsk.blind.burst_finder.find_bursts`.
    In: samples in `config.channel`, at most one in 65 clocks; those before a burst count as zero.
    Out: a word for each sample, about 110 clocks later. A `score` above 0 says that a preamble
    began 83 samples earlier, with that frequency `bin` and `is_inverted`; otherwise they are 0 too.
    By default the threshold is 4,992, and a clean preamble scores about 7,680. With fewer
    than 82 `correlator_lanes`, each further clock that a hypothesis takes adds 64 to both times.
    """

    def __init__(self, config: Config, *, parallelism: Parallelism = FASTEST) -> None:
        self.config, self.parameters = config, parallelism.of("correlator_lanes")
        self.correlator = Correlator(config, parallelism.correlator_lanes)
        report = {**DETECTION, "score": Format.counting_to(raw_score(1, config))}
        super().__init__(i=words.samples(config.channel), o=report)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        hypothesis, is_trying = Signal(range(HYPOTHESES)), Signal()
        turns = self.correlator.turns
        turn = Signal(range(turns)) if turns > 1 else Cat()  # Verilog has no wire of no bits
        is_tried = is_trying & (turn == turns - 1)
        in_flight, taken = Signal(range(_IN_FLIGHT + 1)), transfer(self.i)
        m.d.comb += self.i.ready.eq(~is_trying & (in_flight != _IN_FLIGHT))
        m.d.sync += [
            in_flight.eq(in_flight + taken - transfer(self.o)),
            turn.eq(Mux(is_tried, 0, turn + is_trying)),
            hypothesis.eq(hypothesis + is_tried),
            is_trying.eq(taken | is_trying & ~(is_tried & hypothesis.all())),
        ]
        is_last = Signal(init=1)
        with m.If(taken):
            m.d.sync += is_last.eq(self.i.payload.last)

        sectors, has_phase = self._window(m, taken, is_first=is_last)
        tried = register(m, "tried", Cat(turn, hypothesis), SECTOR_CLOCKS - 1)
        score = self.correlator.score(m, sectors, has_phase, tried[len(turn) :], tried[: len(turn)])
        clocks = SECTOR_CLOCKS - 1 + self.correlator.clocks
        best, winner, is_known = self._best(m, score, flag(m, "is_scored", is_tried, clocks))
        self._report_peaks(m, best, winner, is_known, register(m, "last", is_last, clocks + 1))
        return m

    def _window(self, m: Module, taken: Value, is_first: Value) -> tuple[Value, Value]:
        """The newest samples' sectors, and which of them are not zero."""
        i, q = self.i.payload.i, self.i.payload.q
        newest = sector(m, "sector", i, q, self.config)
        is_nonzero = register(m, "is_nonzero", i.any() | q.any(), SECTOR_CLOCKS)
        is_first = register(m, "is_first", is_first, SECTOR_CLOCKS)
        sectors = Signal(PREAMBLE_SAMPLES * len(newest), reset_less=True)
        has_phase = Signal(PREAMBLE_SAMPLES, reset_less=True)
        is_arriving = flag(m, "is_arriving", taken, SECTOR_CLOCKS)
        with m.If(is_arriving):
            m.d.sync += sectors.eq(Cat(sectors[len(newest) :], newest))
            m.d.sync += has_phase.eq(Cat(has_phase[1:], is_nonzero))
        with m.If(is_arriving & is_first):
            m.d.sync += has_phase[:-1].eq(0)
        return sectors, has_phase

    def _best(self, m: Module, score: Value, is_scored: Value) -> tuple[Value, Value, Value]:
        """A sample's highest score, the first hypothesis that has it, and when they are known."""
        hypothesis = Signal(range(HYPOTHESES))
        best, winner = Signal.like(score), Signal.like(hypothesis)
        m.d.sync += hypothesis.eq(hypothesis + is_scored)
        with m.If(is_scored & ((hypothesis == 0) | (score > best))):
            m.d.sync += [best.eq(score), winner.eq(hypothesis)]
        return best, winner, flag(m, "is_known", is_scored & hypothesis.all())

    def _report_peaks(
        self, m: Module, best: Value, winner: Value, is_known: Value, last: Value
    ) -> None:
        """Report each score that is the highest for `CLEARANCE` samples on either side.

        A score is leading if it beats the `CLEARANCE` scores before it. The first score to beat a
        leading one is leading too. So a peak is a leading score that no other follows within
        `CLEARANCE` samples.
        """
        score, hypothesis, is_last = Signal.like(best), Signal.like(winner), Signal()
        newest, back = Signal(range(CLEARANCE + 1)), Signal(range(CLEARANCE + 1))
        write = Write(is_known, (newest + 1)[:-1], best)
        earlier = ram(m, "scores", best.shape(), 1 << len(newest), write=write, read=newest - back)
        is_leading, samples = Signal(), Signal(range(PREAMBLE_SAMPLES + 1))
        threshold = raw_score(THRESHOLD, self.config)
        with m.If(back.any()):
            m.d.sync += back.eq(back - 1)
        with m.If(flag(m, "is_comparing", back.any()) & (earlier >= score)):
            m.d.sync += is_leading.eq(0)
        with m.If(is_known):
            m.d.sync += [score.eq(best), hypothesis.eq(winner), is_last.eq(last)]
            m.d.sync += [newest.eq(newest + 1), back.eq(CLEARANCE)]
            m.d.sync += is_leading.eq((best >= threshold) & (samples >= PREAMBLE_SAMPLES - 1))
            m.d.sync += samples.eq(samples + (samples != PREAMBLE_SAMPLES))

        leader, to_wait = Signal.like(hypothesis), Signal(range(CLEARANCE + 1))
        leading_score = Signal.like(score)
        is_compared = flag(m, "is_compared", back == 1, 2)
        with m.If(is_compared):
            with m.If(is_last):
                m.d.sync += [to_wait.eq(0), samples.eq(0)]
            with m.Elif(is_leading):
                m.d.sync += [to_wait.eq(CLEARANCE), leader.eq(hypothesis), leading_score.eq(score)]
            with m.Else():
                m.d.sync += to_wait.eq(to_wait - to_wait.any())

        report, is_found = Signal(layout_of(self.words["o"])), (to_wait == 1) & ~is_leading
        m.d.comb += assign(
            report,
            bin=Mux(is_found, leader[:-1] - BINS // 2, 0),
            is_inverted=is_found & leader[-1],
            score=Mux(is_found, leading_score, 0),
            last=is_last,
        )
        width = len(report.as_value())
        # One word more than is needed, since a memory of one word gets an address of no bits.
        m.submodules.reports = reports = SyncFIFOBuffered(width=width, depth=_IN_FLIGHT + 1)
        m.d.comb += [
            reports.w_data.eq(report),
            reports.w_en.eq(is_compared),
            reports.r_en.eq(self.o.ready),
            self.o.valid.eq(reports.r_rdy),
            self.o.payload.eq(reports.r_data),
        ]
