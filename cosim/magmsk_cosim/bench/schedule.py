"""Building simulators and running their cases on all cores, with progress as it happens."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

from magmsk.errors import InputError, listed, unknown
from magmsk.fec.codes import Code
from magmsk_cosim.bench.cases import MESSAGES
from magmsk_cosim.bench.verdict import Verdict

#: Called with what is going on, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]
#: Called with all of a block's verdicts, as soon as the last is known.
Report = Callable[[list[Verdict]], None]


@dataclass
class Outcome:
    verdicts: list[Verdict] = field(default_factory=list)
    #: For each code, the messages that went from the RTL transmitter to the RTL receiver.
    sent: Counter[Code] = field(default_factory=Counter)
    returned: Counter[Code] = field(default_factory=Counter)

    @property
    def passed(self) -> bool:
        return bool(self.verdicts) and not any(verdict.problem for verdict in self.verdicts)


@dataclass(frozen=True)
class Job:
    """One case. `builds` makes the simulator of each block that it gives a verdict on."""

    builds: Mapping[str, Callable[[], object]]
    case: str
    run: Callable[[], Outcome]


def once(build: Callable[[], Path]) -> Callable[[], Path]:
    """The first thread that calls the result builds; any other waits for that."""
    cached, lock = cache(build), Lock()

    def locked() -> Path:
        with lock:
            return cached()

    return locked


def only_cases(jobs: Iterable[Job], cases: Sequence[str]) -> list[Job]:
    """The jobs of the named cases; all of them if none is named. `messages` is each of those."""
    jobs, cases = list(jobs), listed(cases)
    known = list(dict.fromkeys(job.case for job in jobs))
    if MESSAGES in cases:
        numbered = [name for name in known if name.startswith(MESSAGES)] or [MESSAGES]
        cases = [*(name for name in cases if name != MESSAGES), *numbered]
    for name in cases:
        if name not in known:
            raise unknown("case", name, known)
    return [job for job in jobs if job.case in cases or not cases]


def run_jobs(jobs: Sequence[Job], progress: Progress, report: Report = lambda _: None) -> Outcome:
    """Builds run ahead of the jobs, whose models meanwhile compile and compute."""
    builds = {name: build for job in jobs for name, build in job.builds.items()}
    cores = len(os.sched_getaffinity(0))
    builders, runners = ThreadPoolExecutor(cores), ThreadPoolExecutor(cores)
    try:
        # The last design is the largest, and would leave a core idle if it were begun last.
        building = {name: builders.submit(builds[name]) for name in [*builds][-1:] + [*builds][:-1]}
        running = [runners.submit(job.run) for job in jobs]
        of_block = {
            name: [run for job, run in zip(jobs, running, strict=True) if name in job.builds]
            for name in builds
        }
        pending: set[Future[Any]] = {*building.values(), *running}
        steps, unreported = len(pending), list(builds)
        while pending:
            progress(_activity(building, unreported), steps - len(pending), steps)
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            for future in done:
                future.result()
            for name in [name for name in unreported if pending.isdisjoint(of_block[name])]:
                unreported.remove(name)
                if verdicts := _verdicts(name, of_block[name]):
                    report(verdicts)
    finally:
        for pool in (builders, runners):
            pool.shutdown(wait=False, cancel_futures=True)
        for pool in (builders, runners):
            pool.shutdown()
    verdicts = [verdict for name, runs in of_block.items() for verdict in _verdicts(name, runs)]
    if not verdicts:
        raise InputError("nothing to compare: the chosen codes do not reach the chosen blocks")
    sent = sum((run.result().sent for run in running), Counter[Code]())
    return Outcome(verdicts, sent, sum((run.result().returned for run in running), Counter[Code]()))


def _verdicts(block: str, runs: list[Future[Outcome]]) -> list[Verdict]:
    return [verdict for run in runs for verdict in run.result().verdicts if verdict.block == block]


def _activity(building: Mapping[str, Future[object]], unreported: list[str]) -> str:
    unbuilt = [name for name, build in building.items() if not build.done()]
    verb, left = ("building", unbuilt) if unbuilt else ("simulating", unreported)
    now = [name for name in unbuilt if building[name].running()] or left[:1]
    return f"{verb} {' and '.join(now)} ({len(left)} of {len(building)} left)"
