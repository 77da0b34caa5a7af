"""Co-simulating the chosen blocks on all cores."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError, listed, unknown
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Word, unpack
from magmsk_cosim.bench.build import build
from magmsk_cosim.bench.cases import FIXED_CASES, Scenario
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.bench.toolchain import toolchain
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.bench.verdict import Trial, Verdict

#: Called with what is going on, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]


@dataclass
class Outcome:
    verdicts: list[Verdict] = field(default_factory=list)
    #: For each code, the messages that went from the RTL transmitter to the RTL receiver.
    sent: Counter[Code] = field(default_factory=Counter)
    returned: Counter[Code] = field(default_factory=Counter)

    @property
    def passed(self) -> bool:
        return bool(self.verdicts) and not any(verdict.problem for verdict in self.verdicts)


Job = Callable[[], Outcome]


def split_bursts(word: Word, packed: Array) -> list[dict[str, Array]]:
    """The fields of each whole burst."""
    ends = np.flatnonzero(unpack(word, packed)["last"]) + 1
    return [unpack(word, burst) for burst in np.split(packed, ends)[:-1]]


class Bench:
    """Runs cases of a scenario, and leaves a waveform of each block's first failure in `folder`."""

    def __init__(
        self,
        scenario: Scenario,
        folder: Path | None,
        always_waves: bool = False,
        builder: Callable[[BlockSpec, Config], Path] | None = None,
    ) -> None:
        self.scenario, self.folder, self.always_waves = scenario, folder, always_waves
        self._build = builder or build
        self._simulators: dict[str, Path] = {}
        self._traced: dict[str, str] = {}

    def prepare(self, spec: BlockSpec) -> Path:
        if spec.name not in self._simulators:
            self._simulators[spec.name] = self._build(spec, self.scenario.config)
        return self._simulators[spec.name]

    def run(self, spec: BlockSpec, case: Case) -> tuple[Verdict, list[dict[str, Array]]]:
        """The verdict, and the bursts that the RTL gave in the last part."""
        config = self.scenario.config
        trial = Trial(spec, case, config, self.scenario.seed)
        verdict, recordings = trial.run(self.prepare(spec))
        is_first = verdict.problem and self._traced.setdefault(spec.name, case.name) == case.name
        if self.folder and (is_first or self.always_waves):
            verdict = replace(verdict, waveform=self.folder / f"{spec.name}.{case.name}.vcd")
            assert verdict.waveform
            trial.write_waves(build(spec, config, waves=True), recordings, verdict.waveform)
        return verdict, split_bursts(spec.words(config)["o"], recordings[-1].words)

    def fixed(self, spec: BlockSpec, name: str) -> Outcome:
        return Outcome([self.run(spec, self.scenario.fixed_case(spec, name))[0]])

    def messages(self, spec: BlockSpec, name: str, group: list[Transmission]) -> Outcome:
        bursts = spec.stimuli(group)
        return Outcome([self.run(spec, Case(name, [Part(bursts)]))[0]] if bursts else [])

    def link(
        self, sender: BlockSpec, receiver: BlockSpec, name: str, group: list[Transmission]
    ) -> Outcome:
        """The RTL transmitter's own samples, through noise, into the RTL receiver."""
        sending, bursts = self.run(sender, Case(name, [Part(sender.stimuli(group))]))
        if sending.problem:
            # The receiver is still checked, on the model's samples.
            return Outcome([sending, *self.messages(receiver, name, group).verdicts])
        group = [
            replace(transmission, sent_by_rtl=np.stack([burst["i"], burst["q"]], axis=1))
            for transmission, burst in zip(group, bursts, strict=True)
        ]
        receiving, messages = self.run(receiver, Case(name, [Part(receiver.stimuli(group))]))
        returned = Counter(
            transmission.code
            for transmission, message in zip(group, messages, strict=False)
            if message["byte"].tolist() == list(transmission.payload) and not any(message["status"])
        )
        return Outcome([sending, receiving], Counter(sent.code for sent in group), returned)


def _jobs(bench: Bench, specs: list[BlockSpec]) -> Iterator[tuple[str, Job]]:
    chains = [spec for spec in specs if spec.name in ("transmitter", "receiver")]
    linked = chains if len(chains) == 2 else []
    for name, group in bench.scenario.message_groups():
        if linked:
            yield name, partial(bench.link, linked[0], linked[1], name, group)
        for spec in specs:
            if spec not in linked:
                yield name, partial(bench.messages, spec, name, group)
    for spec in reversed(specs):
        for name in FIXED_CASES:
            yield name, partial(bench.fixed, spec, name)


def run_cases(
    bench: Bench, specs: list[BlockSpec], cases: Sequence[str], progress: Progress
) -> Outcome:
    """Run the named cases of each block, or all of them."""
    cases = listed(cases)
    named = list(_jobs(bench, specs))
    order = list(dict.fromkeys(name for name, _ in named))
    for name in cases:
        if name not in order:
            raise unknown("case", name, order)
    jobs = [job for name, job in named if name in cases or not cases]
    del named  # a job's stimuli can then be freed as soon as it has run
    return run_block_jobs(bench, specs, jobs, order, progress)


def run_block_jobs(
    bench: Bench, specs: list[BlockSpec], jobs: list[Job], order: list[str], progress: Progress
) -> Outcome:
    toolchain()
    total, steps = Outcome(), len(specs) + len(jobs)
    pool = ThreadPoolExecutor(len(os.sched_getaffinity(0)))
    try:
        progress("building", 0, steps)
        for done, _ in enumerate(pool.map(bench.prepare, reversed(specs)), 1):
            progress("building", done, steps)
        outcomes = pool.map(lambda job: job(), jobs)
        jobs.clear()
        for done, outcome in enumerate(outcomes, len(specs) + 1):
            total.verdicts += outcome.verdicts
            total.sent += outcome.sent
            total.returned += outcome.returned
            progress("simulating", done, steps)
    finally:
        pool.shutdown(cancel_futures=True)
    if not total.verdicts:
        raise InputError("nothing to compare: the chosen codes do not reach the chosen blocks")
    names = [spec.name for spec in specs]
    total.verdicts.sort(key=lambda v: (names.index(v.block), order.index(v.case)))
    return total
