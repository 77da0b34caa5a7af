"""One simulator for all of a block's mutants, and which of them pass a plan."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from magmsk.config import Config
from magmsk.errors import InputError, ToolError
from magmsk_cosim.bench.build import (
    as_flags,
    harness_sources,
    top_module,
    wiring_macros,
)
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.verilator import compile_simulator, random_start, without_initial_values
from magmsk_cosim.mutation.mutants import SELECT, Mutant, Netlist, planting


def _flattened(adapter: str, design: str) -> str:
    """Each path to an inner signal, such as `core.tx.guard.timer`, with its one escaped name."""

    def escaped(path: re.Match[str]) -> str:
        return f"{path[1]}.\\{path[2]} " if f"\\{path[2]} " in design else path[0]

    return re.sub(r"\b(\w+)\.(\w+(?:\.\w+)+)", escaped, adapter)


def build(spec: BlockSpec, config: Config, netlist: Netlist, mutants: Sequence[Mutant]) -> Path:
    netlist.yosys(
        *planting(mutants), f"delete -port {spec.name}/{SELECT}", "write_verilog -noattr mutants.v"
    )
    design = without_initial_values((netlist.folder / "mutants.v").read_text())
    sources = {
        **harness_sources(),
        **{name: Path(__file__).with_name(name).read_text() for name in ("harness.sv", "main.cpp")},
        "block.v": design.replace(f"] {SELECT};", f"] {SELECT} = harness.{SELECT};"),
        "adapter.v": _flattened(spec.adapter(config), design),
    }
    macros = as_flags(wiring_macros(top_module(spec, config), spec.words(config)))
    flags = ["--top-module", "harness", "--no-timing"]
    return compile_simulator(f"{spec.name}-mutants", sources, lambda: sources, [*flags, *macros])


def survivors(
    simulator: Path, folder: Path, parts: int, mutants: Sequence[Mutant], seed: int | None = None
) -> list[Mutant]:
    """Those that pass the hex files in `folder`. A `seed` gives them a random start."""
    command = [str(word) for word in (simulator, parts, 0, *(each.number for each in mutants))]
    command += random_start(seed) if seed else []
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise ToolError(f"{simulator} failed: {done.stdout[-300:]}")
    passing = {int(number) for number in re.findall(r"^passes (\d+)$", done.stdout, re.MULTILINE)}
    if 0 not in passing:
        raise InputError(f"{folder}: the design fails this with no fault planted")
    return [mutant for mutant in mutants if mutant.number in passing]
