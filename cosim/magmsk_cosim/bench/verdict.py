"""Running one case on one block, and judging it against the model."""

from dataclasses import dataclass, replace
from pathlib import Path

from magmsk.config import Config
from magmsk_cosim.bench.compare import Comparison, Expected
from magmsk_cosim.bench.recording import Event, Recording, Waves, record
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part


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
        problems = [
            f"after reset {index}, {finding.problem}" if index else finding.problem
            for index, finding in enumerate(findings)
            if finding.problem
        ]
        problem = problems[0] if problems else "" if compared else "no words were compared"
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
        )
        return verdict, recordings

    def write_waves(self, simulator: Path, recordings: list[Recording], path: Path) -> None:
        """Run again with tracing: around the first fault if there is one, and else throughout."""
        expected, case, start = self._expected(), self.case, 0
        for index, part in enumerate(case.parts):
            finding = _judge(part, expected[index], recordings[index])
            if finding.problem:
                start = _start_of_trouble(expected[index], recordings[index], finding)
                # One burst more keeps the inputs as they were for as long as it matters.
                kept = expected[index].locate(finding.first)[0] + 2
                if not part.cut:
                    part = replace(part, bursts=part.bursts[:kept])
                    expected[index] = replace(expected[index], bursts=expected[index].bursts[:kept])
                case = replace(case, parts=[*case.parts[:index], part])
                break
        self._record(simulator, case, expected[: len(case.parts)], Waves(path, start))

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
    # A word that changed while it waited may be the last one taken. Then name the cause.
    if finding.first < finding.compared - (recording.ending == Event.WITHDRAWN):
        return finding
    place, taken = expected.place(finding.first), recording.inputs_taken
    drops = sum(len(burst) == 0 for burst in expected.bursts)
    if recording.ending == Event.HANG:
        offered = sum(map(len, part.bursts))
        problem = f"{place}: the RTL hangs, having taken {taken} of {offered} input words"
    elif recording.ending == Event.WITHDRAWN:
        problem = f"{place}: the RTL changed or withdrew a word before it was taken"
    elif not finding.problem and not part.cut and recording.dropped != drops:
        problem = f"the RTL reported {recording.dropped} dropped bursts, the model {drops}"
    else:
        return finding
    return replace(finding, problem=problem, mismatches=max(finding.mismatches, 1))


def _start_of_trouble(expected: Expected, recording: Recording, finding: Comparison) -> int:
    """The clock at which the burst two before the faulty one had come out."""
    burst, _ = expected.locate(finding.first)
    earlier = sum(map(len, expected.bursts[: max(burst - 1, 0)]))
    return int(recording.clocks[earlier - 1]) if earlier else recording.start
