"""Running a scenario's cases on the chosen blocks."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.files.vector_file import Word, unpack
from magmsk_cosim.bench.build import build
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.schedule import Job, Outcome, Progress, once, only_cases, run_jobs
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.bench.verdict import Trial, Verdict

_LINK = ("transmitter", "receiver")


def split_bursts(word: Word, packed: Array) -> list[dict[str, Array]]:
    """The fields of each whole burst."""
    ends = np.flatnonzero(unpack(word, packed)["last"]) + 1
    return [unpack(word, burst) for burst in np.split(packed, ends)[:-1]]


class Bench:
    """Runs cases of a scenario, and leaves a waveform of each block's first failure in `folder`."""

    #: Where the RTL's own files lie, if it reads any.
    data_folders: Sequence[Path] = ()

    def __init__(
        self,
        scenario: Scenario,
        folder: Path | None,
        always_waves: bool = False,
        builder: Callable[[BlockSpec, Config], Path] | None = None,
    ) -> None:
        self.scenario, self.folder, self.always_waves = scenario, folder, always_waves
        self._builder = builder
        self._simulators: dict[str, Callable[[], Path]] = {}
        self._traced: dict[str, str] = {}

    def build(self, spec: BlockSpec, waves: bool) -> Path:
        if self._builder and not waves:
            return self._builder(spec, self.scenario.config)
        return build(spec, self.scenario.config, waves=waves)

    def plan(self, spec: BlockSpec, case: Case) -> Plan:
        return Plan.of(spec, case, self.scenario.config, self.scenario.seed)

    def prepare(self, spec: BlockSpec) -> Path:
        return self._simulators.setdefault(spec.name, once(partial(self.build, spec, False)))()

    def run(self, spec: BlockSpec, case: Case) -> tuple[Verdict, list[dict[str, Array]]]:
        """The verdict, and the bursts that the RTL gave in the last part."""
        plan = self.plan(spec, case)
        trial = Trial(spec, case.name, plan, self.scenario.config, self.data_folders)
        verdict, recordings = trial.run(self.prepare(spec))
        is_first = verdict.problem and self._traced.setdefault(spec.name, case.name) == case.name
        if self.folder and (is_first or self.always_waves):
            verdict = replace(verdict, waveform=self.folder / f"{spec.name}.{case.name}.vcd")
            assert verdict.waveform
            trial.write_waves(self.build(spec, waves=True), recordings, verdict.waveform)
        return verdict, split_bursts(trial.plan.words["o"], recordings[-1].words)

    def outcome(self, spec: BlockSpec, case: Case) -> Outcome:
        return Outcome([self.run(spec, case)[0]] if case.bursts else [])

    def named(self, spec: BlockSpec, name: str) -> Outcome:
        return self.outcome(spec, self.scenario.case(spec, name))

    def link(self, sender: BlockSpec, receiver: BlockSpec, name: str) -> Outcome:
        """The RTL transmitter's own samples, through noise, into the RTL receiver."""
        group = self.scenario.messages(name)
        sending, bursts = self.run(sender, Case(name, [Part(sender.stimuli(group))]))
        if sending.problem:
            # The receiver is still checked, on the model's samples.
            return Outcome([sending, *self.named(receiver, name).verdicts])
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

    def job(self, specs: list[BlockSpec], case: str, run: Callable[[], Outcome]) -> Job:
        return Job({spec.name: partial(self.prepare, spec) for spec in specs}, case, run)

    def jobs(self, specs: list[BlockSpec]) -> Iterator[Job]:
        chains = [spec for spec in specs if spec.name in _LINK]
        for spec in specs:
            is_linked = spec in chains and len(chains) == len(_LINK)
            for name in self.scenario.message_cases:
                if not is_linked:
                    yield self.job([spec], name, partial(self.named, spec, name))
                elif spec is chains[1]:
                    yield self.job(chains, name, partial(self.link, chains[0], spec, name))
            for name in spec.cases:
                yield self.job([spec], name, partial(self.named, spec, name))


def run_cases(
    bench: Bench, specs: list[BlockSpec], cases: Sequence[str], progress: Progress
) -> Outcome:
    return run_jobs(only_cases(bench.jobs(specs), cases), progress)
