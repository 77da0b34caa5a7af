"""Running one case on one block, and judging it against the model."""

from dataclasses import dataclass, replace
from pathlib import Path

from amaranth.hdl import Fragment

from magmsk.config import Config
from magmsk_cosim.bench.compare import Comparison, Expected
from magmsk_cosim.bench.recording import Event, Recording, Waves, record
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.bench.verilator import elaborating
from magmsk_hdl.sequencer.listing import trace
from magmsk_hdl.sequencer.monitor import Fault, describe, find_processor


@dataclass(frozen=True)
class Verdict:
    block: str
    case: str
    compared: int
    mismatches: int
    clocks: int
    latency: int  #: from the first word in to the last word out of the first burst
    seconds: float
    problem: str  #: empty if the case passed
    waveform: Path | None = None
    trace: str = ""  #: the last source lines that the block's sequencer ran before the problem


@dataclass(frozen=True)
class Trial:
    """One case on one block."""

    spec: BlockSpec
    case: Case
    config: Config
    seed: int

    def run(self, simulator: Path) -> tuple[Verdict, list[Recording]]:
        expected = self._expected()
        recordings, seconds = self._record(simulator, self.case, expected, None)
        findings = list(map(_judge, self.case.parts, expected, recordings))
        compared = sum(finding.compared for finding in findings)
        problem, last_lines = "" if compared else "no words were compared", ""
        for index, finding in enumerate(findings):
            if finding.problem:
                cause, last_lines = self._sequencer_report(recordings[index], finding)
                problem = (f"after reset {index}, " if index else "") + finding.problem + cause
                break
        first, first_length = recordings[0], len(expected[0].bursts[0])
        is_whole = 0 < first_length <= len(first.clocks)
        latency = int(first.clocks[first_length - 1]) - first.first_input + 1 if is_whole else 0
        mismatches = sum(finding.mismatches for finding in findings)
        verdict = Verdict(
            self.spec.name,
            self.case.name,
            compared,
            mismatches,
            recordings[-1].end,
            latency,
            seconds,
            problem,
            trace=last_lines,
        )
        return verdict, recordings

    def write_waves(self, simulator: Path, recordings: list[Recording], path: Path) -> None:
        """Run again with tracing: around the first fault if there is one, and else throughout."""
        expected, case, start = self._expected(), self.case, 0
        for index, part in enumerate(case.parts):
            finding = _judge(part, expected[index], recordings[index])
            if finding.problem:
                start = _first_clock_to_show(expected[index], recordings[index], finding)
                # The next burst stays too, because it may be going in while the faulty one leaves.
                kept = expected[index].locate(finding.first)[0] + 2
                if not part.cut:
                    part = replace(part, bursts=part.bursts[:kept])
                    expected[index] = replace(expected[index], bursts=expected[index].bursts[:kept])
                case = replace(case, parts=[*case.parts[:index], part])
                break
        self._record(simulator, case, expected[: len(case.parts)], Waves(path, start))

    def _sequencer_report(self, recording: Recording, finding: Comparison) -> tuple[str, str]:
        """The monitor's finding, if that is the problem, and the trace. Empty for other blocks."""
        if not len(recording.traces):
            return "", ""
        with elaborating:
            found = find_processor(Fragment.get(self.spec.component(self.config), None))
        assert found
        processor, cause = found[1], ""
        addresses = [address for address in recording.traces[finding.first] if address >= 0]
        if recording.fault and finding.first == len(recording.words):
            fault, a, b = recording.fault
            cause = ": " + describe(processor, addresses[-1], Fault(fault), a, b)
        return cause, trace(processor.image, addresses)

    def _expected(self) -> list[Expected]:
        return [self.spec.expected(part.bursts, self.config) for part in self.case.parts]

    def _record(
        self, simulator: Path, case: Case, expected: list[Expected], waves: Waves | None
    ) -> tuple[list[Recording], float]:
        due = [part.count for part in expected]
        return record(simulator, self.spec.words(self.config), case, due, self.seed, waves=waves)


def _judge(part: Part, expected: Expected, recording: Recording) -> Comparison:
    is_cut_short = part.cut is not None and recording.ending == Event.END
    finding = expected.compare(recording.words, "the RTL", may_stop_early=is_cut_short)
    # A mismatch is reported as one, unless it is in a last word that changed while it was stalled.
    if finding.first < finding.compared - (recording.ending == Event.WITHDRAWN):
        return finding
    place, taken = expected.place(finding.first), recording.inputs_taken
    drops = sum(len(burst) == 0 for burst in expected.bursts)
    if recording.ending == Event.HANG:
        offered = sum(map(len, part.bursts))
        problem = f"{place}: the RTL hangs, having taken {taken} of {offered} input words"
    elif recording.ending == Event.FAULT and finding.first == len(recording.words):
        problem = f"{place}: the sequencer's program fails"
    elif recording.ending == Event.WITHDRAWN:
        problem = f"{place}: the RTL changed or withdrew a word before it was taken"
    elif not finding.problem and not part.cut and recording.dropped != drops:
        problem = f"the RTL reported {recording.dropped} dropped bursts, the model {drops}"
    else:
        return finding
    return replace(finding, problem=problem, mismatches=max(finding.mismatches, 1))


def _first_clock_to_show(expected: Expected, recording: Recording, finding: Comparison) -> int:
    """The clock at which the burst two before the faulty one had come out."""
    burst, _ = expected.locate(finding.first)
    earlier = sum(map(len, expected.bursts[: max(burst - 1, 0)]))
    return int(recording.clocks[earlier - 1]) if earlier else recording.start
