"""Co-simulation by name: of the blocks, and of `b210_core`, which has its own bench."""

from collections.abc import Sequence

from magmsk.errors import InputError
from magmsk.files.access import PathLike, make_folder
from magmsk_cosim.b210.cases import core_jobs
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.schedule import Outcome, Progress, Report, only_cases, run_jobs
from magmsk_cosim.dut.bench import Dut, DutBench
from magmsk_cosim.export.designs import select_specs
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
    report: Report = lambda _: None,
    dut: Dut | None = None,
    channels: int = 1,
) -> Outcome:
    """Compare the RTL of `blocks` (default: all) with the model, in `cases` (default: all).

    `bursts` gives `b210_core` its long run. The other blocks' waveforms go into `folder`: of each
    one's first failure, or with `waves` of every case. `dut` puts your own RTL in place of the one
    block that is named. `channels` are those of `b210_core`.
    """
    names = select_designs(blocks)
    scenario = scenario or Scenario()
    if channels != 1 and (dut or names != [NAME]):
        raise InputError(f"channels is for our own {NAME} alone")
    if dut:
        if len(names) != 1 or bursts is not None:
            raise InputError("your own RTL needs the name of its one block, and has no long run")
        (spec,) = select_specs(names)
        own = DutBench(dut, spec, scenario, make_folder(folder) if folder else None, waves)
        return run_jobs(only_cases(own.jobs([spec]), cases), progress, report)
    others = [name for name in names if name != NAME]
    if bursts is not None and others:
        raise InputError(f"bursts is for the long run of {NAME} alone")
    if waves and not others:
        raise InputError(f"{NAME} writes no waveforms but of a recording's mismatch; its blocks do")
    bench = Bench(scenario, make_folder(folder) if folder else None, waves)
    jobs = list(bench.jobs(select_specs(others))) if others else []
    jobs += core_jobs(scenario, bursts, channels) if NAME in names else []
    return run_jobs(only_cases(jobs, cases), progress, report)
