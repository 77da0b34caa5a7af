"""Running one case on one block, and judging it against the model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from amaranth.hdl import Fragment

from magmsk.config import Config
from magmsk.files.vector_file import pack, unpack
from magmsk_cosim.bench.compare import Comparison, Expected
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.recording import Event, Recording, Waves, record
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.verilator import elaborating
from magmsk_hdl.sequencer.listing import trace
from magmsk_hdl.sequencer.monitor import Fault, describe, find_processor

_SHOWN_SILENCE = 2000
_ENDINGS = {
    Event.FAULT: "the sequencer's program fails",
    Event.WITHDRAWN: "the RTL changed or withdrew a word before it was taken",
    Event.UNKNOWN: "an output of the RTL is undefined",
}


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
    case: str
    plan: Plan
    config: Config
    data_folders: Sequence[Path] = ()

    def run(self, simulator: Path) -> tuple[Verdict, list[Recording]]:
        recordings, seconds = record(simulator, self.plan, None, self.data_folders)
        findings = [_judge(self.plan, *each) for each in enumerate(recordings)]
        resets, finding = len(findings) - 1, findings[-1]
        compared, problem, last_lines = sum(each.compared for each in findings), "", ""
        if finding.problem:
            cause, last_lines = self._sequencer_report(recordings[-1], finding)
            problem = (f"after reset {resets}, " if resets else "") + finding.problem + cause
        elif len(findings) < len(self.plan.parts):
            problem = f"the simulation stopped at reset {resets + 1}"
        elif not compared:
            problem = "no words were compared"
        first, first_length = recordings[0], len(self.plan.due(0).bursts[0])
        is_whole = 0 < first_length <= len(first.clocks)
        latency = int(first.clocks[first_length - 1]) - first.first_input + 1 if is_whole else 0
        verdict = Verdict(
            self.spec.name,
            self.case,
            compared,
            finding.mismatches,
            recordings[-1].end,
            latency,
            seconds,
            problem,
            trace=last_lines,
        )
        return verdict, recordings

    def write_waves(self, simulator: Path, recordings: list[Recording], path: Path) -> None:
        """Run again with tracing: around the first fault if there is one, and else throughout."""
        # Before the first reset the signals are random.
        plan, index, start = self.plan, len(recordings) - 1, recordings[0].start
        if (finding := _judge(plan, index, recordings[index])).problem:
            burst, _ = plan.due(index).locate(finding.first)
            start = _first_clock_to_show(plan.due(index), recordings[index], burst)
            if index and start == recordings[index].start:
                start = recordings[index - 1].start  # the reset may be what went wrong
            # The next burst stays too, because it may be going in while the faulty one leaves.
            plan = plan.until(index, burst + 2)
            if recordings[index].ending == Event.HANG and finding.first == finding.compared:
                # No earlier silence was longer than the run so far.
                busy = recordings[index].end - plan.timeout
                plan = replace(plan, timeout=min(plan.timeout, max(busy, _SHOWN_SILENCE)))
        record(simulator, plan, Waves(path, start), self.data_folders)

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


def _judge(plan: Plan, index: int, recording: Recording) -> Comparison:
    """The player has said how the part ended. This puts it into the model's terms."""
    part, ending = plan.parts[index], recording.ending
    expected, actual = plan.due(index), recording.words
    if plan.ignored:
        kept = expected.only([name for name in expected.word if name not in plan.ignored])
        expected, actual = kept, pack(kept.word, unpack(expected.word, actual))
    finding = expected.compare(actual, "the RTL", may_stop_early=ending == Event.END)
    # A mismatch is reported as one, unless it is in a last word that broke a stream rule.
    is_last_suspect = ending in (Event.WITHDRAWN, Event.UNKNOWN)
    if ending in (Event.END, Event.EXTRA) or finding.first < finding.compared - is_last_suspect:
        return finding
    burst, _ = expected.locate(finding.first)
    drops = expected[: burst + (finding.first == expected.count)].drops
    taken, offered = recording.inputs_taken, sum(map(len, part.bursts))
    if ending == Event.DROP or (ending == Event.HANG and recording.dropped < drops):
        drops = expected.drops if ending == Event.DROP else drops
        problem = f"the RTL reported {recording.dropped} dropped bursts, the model {drops}"
    elif ending == Event.HANG:
        problem = f"the RTL hangs, having taken {taken} of {offered} input words"
        problem += f": nothing moved for {plan.timeout:,} clocks"
        if part.traffic.stalls:
            problem += "; valid must not wait for ready"
        elif not index and not len(actual):
            problem += "; is the reset's polarity right?"
    elif ending == Event.STOPPED:
        problem = f"the simulation stopped: {_complaint(recording.printed)}"
    else:
        problem = _ENDINGS[ending]
    problem = f"{expected.place(finding.first)}: {problem}"
    return replace(finding, problem=problem, mismatches=max(finding.mismatches, 1))


def _complaint(printed: str) -> str:
    """The line in which Verilator or GHDL says why it ended."""
    found = re.search(r"^.*(%Error|%Fatal|\$finish|:error:|failure\)|stopped).*", printed, re.M)
    return found[0].strip() if found else "the simulator gave no cause"


def _first_clock_to_show(expected: Expected, recording: Recording, burst: int) -> int:
    """The clock at which the burst two before the faulty one had come out."""
    earlier = expected[: max(burst - 1, 0)].count
    return int(recording.clocks[earlier - 1]) if earlier else recording.start
