"""Co-simulation and Verilog by name: of the blocks, and of `b210_core`, which has its own bench."""

from collections.abc import Sequence

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.device.messages import CODES
from magmsk.errors import InputError, listed, unknown
from magmsk.fec.codes import Code
from magmsk.files.access import PathLike, make_folder
from magmsk_cosim import runner
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.cases import Scenario
from magmsk_cosim.core.cases import long_jobs, run_jobs, short_jobs
from magmsk_hdl.b210.core import NAME, B210Core
from magmsk_hdl.export import to_verilog


def _known(name: str) -> str:
    name = name.replace("-", "_")
    if name not in (*BLOCKS, NAME):
        raise unknown("block", name, [*BLOCKS, NAME])
    return name


def select_designs(names: Sequence[str]) -> list[str]:
    """Those named; or every block, and the core."""
    return list(dict.fromkeys(map(_known, listed(names)))) or [*BLOCKS, NAME]


def verilog(block: str, config: Config = DEFAULT_CONFIG, *, without: str | None = None) -> str:
    """Verilog-2001 for the named block. `b210_core` can be built `without` one code's decoder."""
    name = _known(block)
    if without is not None and (name != NAME or Code(without) not in CODES):
        raise InputError(f"only {NAME} can be built without a decoder: {' or '.join(CODES)}")
    if name != NAME:
        return to_verilog(name, BLOCKS[name].component(config), config)
    return to_verilog(NAME, B210Core(config, [code for code in CODES if code != without]), config)


def cosimulate(
    blocks: Sequence[str] = (),
    scenario: Scenario | None = None,
    *,
    cases: Sequence[str] = (),
    bursts: int | None = None,
    folder: PathLike | None = None,
    waves: bool = False,
    progress: runner.Progress = lambda *_: None,
) -> runner.Outcome:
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
    if folder:
        make_folder(folder)
    outcome = runner.Outcome()
    if others and (other_cases or not cases):
        outcome = runner.cosimulate(
            others, scenario, cases=other_cases, folder=folder, waves=waves, progress=progress
        )
    if chosen := [job for case, job in jobs.items() if case in cases or not cases]:
        outcome.verdicts += run_jobs(scenario, chosen, progress)
    return outcome
