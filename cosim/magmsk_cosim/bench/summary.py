"""A co-simulation's outcome, for people and for CI."""

from collections.abc import Callable
from itertools import groupby
from xml.etree import ElementTree

from magmsk.files.access import PathLike, write_text
from magmsk_cosim.bench.schedule import Outcome
from magmsk_cosim.bench.verdict import Verdict

#: Gives the command that runs a verdict's case again.
Replay = Callable[[Verdict], str]
_ROW = "{:<17}{:>16}{:>12}{:>13}{:>12}  {}"
HEADING = _ROW.format("block", "words compared", "mismatches", "clocks", "latency", "").rstrip()


def _by_block(outcome: Outcome) -> list[tuple[str, list[Verdict]]]:
    return [(name, list(group)) for name, group in groupby(outcome.verdicts, lambda v: v.block)]


def describe_failure(verdict: Verdict, replay: Replay) -> str:
    lines = [f"FAIL {verdict.block}, case {verdict.case}: {verdict.problem}"]
    lines += [f"  {line}" for line in verdict.trace.splitlines()]
    if verdict.waveform:
        lines.append(f"  waveform: {verdict.waveform}")
    return "\n".join([*lines, f"  replay:   {replay(verdict)}"])


def format_row(verdicts: list[Verdict]) -> str:
    """One block's row of the table under `HEADING`."""
    failures = sum(bool(verdict.problem) for verdict in verdicts)
    counts = [sum(getattr(v, n) for v in verdicts) for n in ("compared", "mismatches", "clocks")]
    result = f"FAIL in {failures} of {len(verdicts)} cases" if failures else "ok"
    latency = f"{verdicts[0].latency:,}" if verdicts[0].latency else "-"
    return _ROW.format(verdicts[0].block, *(f"{count:,}" for count in counts), latency, result)


def format_summary(outcome: Outcome, replay: Replay) -> list[str]:
    """The paragraphs that follow the table: the link's counts, waveforms, and failures."""
    link = [
        f"{code}: {outcome.returned[code]} of {sent} messages came back right"
        for code, sent in outcome.sent.items()
    ]
    paragraphs = [
        link and ["RTL transmitter, noise, RTL receiver (ideal synchronisation)", *link],
        [f"waveform: {v.waveform}" for v in outcome.verdicts if v.waveform and not v.problem],
    ]
    for _, verdicts in _by_block(outcome):
        if failures := [verdict for verdict in verdicts if verdict.problem]:
            shown = next((verdict for verdict in failures if verdict.waveform), failures[0])
            paragraphs.append([describe_failure(shown, replay)])
    return ["\n".join(lines) for lines in paragraphs if lines]


def write_junit(path: PathLike, outcome: Outcome, replay: Replay) -> None:
    root = ElementTree.Element("testsuites", name="cosim")
    for block, verdicts in _by_block(outcome):
        failures = sum(bool(verdict.problem) for verdict in verdicts)
        counts = {"tests": str(len(verdicts)), "failures": str(failures)}
        suite = ElementTree.SubElement(root, "testsuite", counts, name=block)
        for verdict in verdicts:
            names = {"classname": block, "name": verdict.case, "time": f"{verdict.seconds:.2f}"}
            case = ElementTree.SubElement(suite, "testcase", names)
            if verdict.problem:
                failure = ElementTree.SubElement(case, "failure", message=verdict.problem)
                failure.text = describe_failure(verdict, replay)
    ElementTree.indent(root)
    write_text(path, ElementTree.tostring(root, encoding="unicode") + "\n")
