"""Co-simulation by name: of the blocks, and of `b210_core`, which has its own bench."""

from collections.abc import Sequence

from magmsk.errors import InputError, listed, unknown
from magmsk.files.access import PathLike, make_folder
from magmsk_cosim.b210.cases import long_jobs, run_jobs, short_jobs
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.runner import Bench, Outcome, Progress, run_cases
from magmsk_cosim.blocks import select_blocks
from magmsk_cosim.export.verilog import select_designs
from magmsk_hdl.b210.b210_core import NAME


def cosimulate(
    blocks: Sequence[str] = (),
    scenario: Scenario | None = None,
    *,
    cases: Sequence[str] = (),
    bursts: int | None = None,
    folder: PathLike | None = None,
    waves: bool = False,
    progress: Progress = lambda *_: None,
) -> Outcome:
    """Compare the RTL of `blocks` (default: all) with the model, in `cases` (default: all).

    `bursts` gives `b210_core` its long run. The other blocks' waveforms go into `folder`: of each
    one's first failure, or with `waves` of every case.
    """
    names = select_designs(blocks)
    scenario, cases = scenario or Scenario(), listed(cases)
    others = [name for name in names if name != NAME]
    if bursts is not None and others:
        raise InputError(f"bursts is for the long run of {NAME} alone")
    if waves and not others:
        raise InputError(f"{NAME} writes no waveforms; its blocks do")
    jobs = short_jobs(scenario) if bursts is None else long_jobs(scenario, bursts)
    jobs = {case: job for case, job in jobs.items() if NAME in names}
    other_cases = [case for case in cases if case not in jobs]
    if other_cases and not others:
        raise unknown("case", other_cases[0], jobs)
    where = make_folder(folder) if folder else None
    outcome = Outcome()
    if others and (other_cases or not cases):
        outcome = run_cases(
            Bench(scenario, where, waves), select_blocks(others), other_cases, progress
        )
    if chosen := [job for case, job in jobs.items() if case in cases or not cases]:
        outcome.verdicts += run_jobs(scenario, chosen, progress)
    return outcome
