# amaranth: UnusedElaboratable=no
"""Fits what each bit of the core's formats costs on Spartan-6, for the word-length search.

Yosys maps each module of the core by itself, and only those that a format changes are mapped again.
That is quick, and keeps the scatter of the others' counts out of the difference.
"""

import argparse
import json
import re
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.files.access import write_text
from magmsk.sim.hardware_cost import TABLE, VARIABLES, Cost, Variable
from magmsk.sim.workers import Workers
from magmsk_cosim.bench.yosys import run_yowasp
from magmsk_cosim.export.synthesis import FAMILIES, count_cells, resources
from magmsk_cosim.export.verilog import verilog
from magmsk_hdl.b210.b210_core import NAME, B210Core
from magmsk_hdl.lib.verilog import to_netlist

_FAMILY = "spartan-6"
_SCATTER = 3  # LUTs a bit that may be no more than another table or another mapping
_MODULE = re.compile(r"^module \\(\S+)\n(.*?)^end$", re.MULTILINE | re.DOTALL)
_STRUCTURE = re.compile(r"^ *(cell \$\w+|parameter \\\w*WIDTH \d+|memory width \d+)", re.MULTILINE)


def synthesised_cost(config: Config) -> Cost:
    """Of the whole core, as `make synth` counts it."""
    used = count_cells(NAME, verilog(NAME, config), _FAMILY)
    return Cost(used["LUTs"], used["block RAMs"])


def structures_of(netlist: str) -> dict[str, list[str]]:
    """Each module's cells and widths, without names and without the contents of its tables.

    A block's `logic`, and all within it, counts as part of the block.
    """
    structures: dict[str, list[str]] = defaultdict(list)
    for name, text in _MODULE.findall(netlist):
        structures[name.split(".logic")[0]] += sorted(_STRUCTURE.findall(text))
    return dict(structures)


def module_costs(netlist: str, modules: list[str]) -> dict[str, Cost]:
    """Each without the other modules within it."""
    steps = ["read_rtlil core.il"]
    for name in structures_of(netlist):
        is_needed = any(f"{module}.".startswith(f"{name}.") for module in modules)
        steps.append(
            f"setattr -mod -set keep_hierarchy 1 {name}" if is_needed else f"blackbox {name}"
        )
    steps.append(f"synth_xilinx -family {FAMILIES[_FAMILY]} -flatten -noiopad -top {NAME}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "core.il").write_text(netlist)
        run_yowasp(folder, "yosys", "-q", "-p", "; ".join([*steps, "tee -o cells.json stat -json"]))
        stated = json.loads(Path(folder, "cells.json").read_text())["modules"]
    costs = {}
    for module in modules:
        cells = stated[f"\\{module}"]["num_cells_by_type"]
        used = resources({cell: count for cell, count in cells.items() if NAME not in cell})
        costs[module] = Cost(used["LUTs"], used["block RAMs"])
    return costs


def core_netlist(config: Config) -> str:
    # Amaranth numbers a name that is taken, and the number moves with the design.
    return re.sub(rf"(?<=\\{NAME})(\S*)\$\d+", r"\1", to_netlist(NAME, B210Core(config)))


def _sampled(
    variable: Variable, usual: dict[str, list[str]], costs: dict[str, Cost]
) -> dict[int, Cost]:
    """The cost over the default at both ends of its range, and around each step in block RAMs."""

    def extra(bits: int) -> Cost:
        netlist = core_netlist(variable.set_in(DEFAULT_CONFIG, bits))
        changed = [name for name, own in structures_of(netlist).items() if own != usual[name]]
        if not changed:
            return Cost(0, 0)
        before = np.sum([costs[name] for name in changed], axis=0)
        return Cost(*(np.sum(list(module_costs(netlist, changed).values()), axis=0) - before))

    values, measured = variable.searched, {variable.default: Cost(0, 0)}
    for bits in (values[0], values[-1], *values[1:-1]):
        # Block RAMs come in steps, so between equal counts nothing is left to measure.
        around = [measured[n].block_rams for n in _neighbours(bits, list(measured))]
        if bits not in measured and (len(around) < 2 or around[0] != around[1]):
            measured[bits] = extra(bits)
        if len(measured) == 2 and not any(map(any, measured.values())):
            break  # the narrowest saves nothing
    return measured


def _entry(variable: Variable, measured: dict[int, Cost]) -> dict[str, object] | None:
    """For the table, with a least-squares line for the LUTs. None if it costs nothing."""
    known = sorted(measured)
    steps = np.array(known) - variable.default
    luts, rams = np.array([measured[n] for n in known]).T
    slope = round(float(steps @ luts / (steps @ steps)), 1)
    slope = slope if slope >= _SCATTER else 0.0
    entry = {"luts_a_bit": slope, "block_rams": np.interp(variable.searched, known, rams).tolist()}
    return dict(entry) if slope or rams.any() else None


def _neighbours(bits: int, known: list[int]) -> list[int]:
    return sorted(n for n in known if n < bits)[-1:] + sorted(n for n in known if n > bits)[:1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int)
    netlist = core_netlist(DEFAULT_CONFIG)
    entries: dict[str, object] = {}
    with Workers(parser.parse_args().jobs) as workers:
        usual = structures_of(netlist)
        costs = module_costs(netlist, list(usual))
        samples = workers.results(partial(_sampled, each, usual, costs) for each in VARIABLES)
        for variable, measured in zip(VARIABLES, samples, strict=True):
            entry = _entry(variable, measured)
            print(f"{variable}: {entry or 'no hardware of its own'}", flush=True)
            entries |= {str(variable): entry} if entry else {}
    rows = ",\n".join(f'  "{name}": {json.dumps(entry)}' for name, entry in entries.items())
    default = json.dumps(synthesised_cost(DEFAULT_CONFIG))
    write_text(TABLE, f'{{\n "default": {default},\n "variables": {{\n{rows}\n }}\n}}\n')


if __name__ == "__main__":
    main()
