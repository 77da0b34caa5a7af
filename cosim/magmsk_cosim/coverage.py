# amaranth: UnusedElaboratable=no
"""What each block's cases reach of its Verilog, and of any program. `make coverage`."""

import argparse
import shlex
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Fragment

from magmsk.cache import cache_folder
from magmsk.config import Config
from magmsk.files.access import make_folder
from magmsk_cosim.bench.build import build
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.coverage_points import Coverage, control_file, read_coverage
from magmsk_cosim.bench.program_coverage import ProgramCoverage, read_program_coverage
from magmsk_cosim.bench.runner import Bench, run_cases
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.verdict import Verdict
from magmsk_cosim.bench.verilator import elaborating
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export.designs import select_specs
from magmsk_cosim.export.script import script
from magmsk_cosim.export.verilog import select_designs, verilog
from magmsk_hdl.sequencer.instructions import Image
from magmsk_hdl.sequencer.monitor import find_processor

LEAST_LINES_PERCENT = 95
LEAST_INSTRUCTIONS_PERCENT = 99  # of a sequencer's program
_ROW = "{:<17}{:>18}{:>18}{:>19}  {}"


@dataclass(frozen=True)
class Result:
    design: str
    coverage: Coverage
    verdicts: list[Verdict]
    program: ProgramCoverage | None = None

    @property
    def problems(self) -> list[str]:
        found = [f"case {v.case}: {v.problem}" for v in self.verdicts if v.problem]
        floors = [("line", self.coverage.lines, LEAST_LINES_PERCENT)]
        if program := self.program:
            floors.append(("instruction", program.instructions, LEAST_INSTRUCTIONS_PERCENT))
            found += [f"{miss.line}: {miss.what}" for miss in program.untested]
        return found + [
            f"{kind} coverage is under {least}%"
            for kind, share, least in floors
            if 100 * share.reached < least * share.total
        ]


class _Collector:
    """Builds simulators with coverage counters, and keeps each run's counts in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._simulators: dict[str, Path] = {}
        self._programs: dict[str, Image] = {}

    def block(self, spec: BlockSpec, config: Config) -> Path:
        with elaborating:
            source = verilog(spec.name, config)
            found = find_processor(Fragment.get(spec.component(config), None))
            if found and not spec.adapter(config):  # behind an adapter it has no monitor
                self._programs[spec.name] = found[1].image
        control = control_file(source, () if spec.name in BLOCKS else BLOCKS)
        return self._launcher(spec.name, build(spec, config, coverage=control))

    def result(self, name: str, verdicts: list[Verdict]) -> Result:
        source = self._simulators[name].with_name("block.v")
        coverage = read_coverage(source, self._folder.glob(f"{name}.*"))
        image, runs = self._programs.get(name), self._folder.glob(f"{name}-program.*")
        own = [verdict for verdict in verdicts if verdict.block == name]
        return Result(name, coverage, own, read_program_coverage(image, runs) if image else None)

    def _launcher(self, name: str, simulator: Path) -> Path:
        """A script that starts the simulator, and gives each run coverage files of its own."""
        self._simulators[name], launcher = simulator, self._folder / name
        launcher.write_text(
            "#!/bin/sh\n"
            'counts="$(mktemp "$0.XXXXXX")"\n'
            f'exec {shlex.quote(str(simulator))} "$@" "+verilator+coverage+file+$counts"'
            ' "+program_coverage=$0-program.${counts##*.}"\n'
        )
        launcher.chmod(0o755)
        return launcher


def measure(
    designs: Sequence[str] = (), scenario: Scenario | None = None, cases: Sequence[str] = ()
) -> list[Result]:
    """Coverage of `designs` (default: every block and the core), on `cases` (default: all)."""
    names, scenario = select_designs(designs), scenario or Scenario()
    # In the cache, because a system's temporary folder may refuse to run programs.
    with tempfile.TemporaryDirectory(dir=make_folder(cache_folder() / "builds")) as folder:
        collector = _Collector(Path(folder))
        bench = Bench(scenario, None, builder=collector.block)
        verdicts = run_cases(bench, select_specs(names), cases, lambda *_: None).verdicts
        return [collector.result(name, verdicts) for name in names]


def format_results(results: Sequence[Result]) -> str:
    """The missed lines, the failures, and the table."""
    missed, failures = [], []
    table = [_ROW.format("block", "lines", "branches", "toggles", "")]
    for result in results:
        name, coverage = result.design, result.coverage
        if coverage.missed:
            missed.append(f"{name} missed these lines of {coverage.verilog}")
            missed += [f"{n:>8} {module}: {text.strip()}" for n, module, text in coverage.missed]
            missed.append("")
        failures += [f"FAIL {name}, {problem}" for problem in result.problems]
        shares = map(str, (coverage.lines, coverage.branches, coverage.toggles))
        table.append(_ROW.format(name, *shares, "FAIL" if result.problems else "ok"))
    if programs := {each.design: each.program for each in results if each.program}:
        table += ["", _ROW.format("program of", "instructions", "both ways", "", "")]
    for name, program in programs.items():
        table.append(_ROW.format(name, str(program.instructions), str(program.branches), "", ""))
        if program.missed:
            missed.append(f"{name} missed these instructions and ways of its program")
            missed += [f"{address:>8} {what:<14}{line}" for address, line, what in program.missed]
            missed.append("")
    return "\n".join(line.rstrip() for line in [*missed, *failures, *table])


if __name__ == "__main__":
    with script(argparse.ArgumentParser(description=__doc__)) as (given, lengths):
        measured = measure(given.designs, Scenario(config=lengths))
        print(format_results(measured))
        sys.exit(any(result.problems for result in measured))
