"""Xilinx cell counts from Yosys, and timing on an ECP5 as a stand-in: `make synth`."""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from magmsk.errors import ToolError
from magmsk_cosim.bench.yosys import run_yowasp
from magmsk_cosim.export.script import script
from magmsk_cosim.export.verilog import select_designs, verilog
from magmsk_hdl.b210.b210_core import NAME as CORE

CLOCK_MHZ = 61.44
#: A route's speed is partly luck, so the clock must be met with each of these.
ROUTER_SEEDS = (1, 2, 3)
#: Well within the room that the B210's stock image leaves. Block RAMs are of 18 kbit.
BUDGET = {"LUTs": 12_000, "flip-flops": 12_000, "block RAMs": 40, "DSPs": 16}
#: What a second channel may add to that.
SECOND_CHANNEL = {"LUTs": 3_000, "flip-flops": 3_000, "block RAMs": 10, "DSPs": 4}
FAMILIES = {"spartan-6": "xc6s -ise", "7-series": "xc7"}
TARGETS = (*FAMILIES, "timing")
#: What each cell takes, by the start of its name.
_CELLS = {
    "RAMB36": ("block RAMs", 2),
    **dict.fromkeys(("RAMB16", "RAMB18"), ("block RAMs", 1)),
    "RAMB8": ("block RAMs", 0.5),
    "DSP48": ("DSPs", 1),
    "FD": ("flip-flops", 1),
    **dict.fromkeys(("LUT", "INV", "SRL", "RAM32X1S", "RAM64X1S"), ("LUTs", 1)),
    **dict.fromkeys(("RAM32X1D", "RAM64X1D", "RAM128X1S"), ("LUTs", 2)),
    **dict.fromkeys(("RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"), ("LUTs", 4)),
}
_FREE_CELLS = ("CARRY", "MUXF", "MUXCY", "XORCY", "BUFG", "$scopeinfo")
Resources = dict[str, float]


def resources(cells: dict[str, int]) -> Resources:
    """A latch is an error, as is any other cell that we do not know."""
    used = dict.fromkeys(BUDGET, 0.0)
    for cell, count in cells.items():
        kinds = [kind for start, kind in _CELLS.items() if cell.startswith(start)]
        if kinds:
            used[kinds[0][0]] += kinds[0][1] * count
        elif not cell.startswith(_FREE_CELLS):
            raise ToolError(f"synthesis made {count} unexpected {cell} cells")
    return used


def count_cells(name: str, source: str, family: str) -> Resources:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "block.v").write_text(source)
        script = f"synth_xilinx -family {FAMILIES[family]} -flatten -noiopad -top {name}"
        script += "; tee -o cells.json stat -json"
        run_yowasp(folder, "yosys", "-q", "-p", script, "block.v")
        stated = json.loads(Path(folder, "cells.json").read_text())
    return resources(stated["design"]["num_cells_by_type"])


def highest_clocks(name: str, source: str) -> Iterator[float]:
    """In MHz, after routing on the ECP5 stand-in with each of `ROUTER_SEEDS`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "block.v").write_text(source)
        run_yowasp(folder, "yosys", "-q", "-p", f"synth_ecp5 -top {name} -json net.json", "block.v")
        options = f"--85k --out-of-context --freq {CLOCK_MHZ} --timing-allow-fail --json net.json"
        for seed in ROUTER_SEEDS:
            run_yowasp(folder, "nextpnr-ecp5", *f"{options} --seed {seed} --report t.json".split())
            clocks = json.loads(Path(folder, "t.json").read_text())["fmax"]
            yield min(clock["achieved"] for clock in clocks.values())


def excesses(used: Resources, budget: Mapping[str, float] = BUDGET) -> list[str]:
    return [
        f"{used[kind]:,g} {kind} of {most:,}" for kind, most in budget.items() if used[kind] > most
    ]


def main(sources: dict[str, str], targets: list[str], channels: int = 1) -> list[str]:
    """Print the tables, and return what is over budget. Of all designs, only the core is routed."""
    row, problems = ("{:<17}" + "{:>12}" * len(BUDGET)).format, []
    budget = {kind: most + (channels - 1) * SECOND_CHANNEL[kind] for kind, most in BUDGET.items()}
    routed = [
        name for name in sources if "timing" in targets and (name == CORE or CORE not in sources)
    ]
    with ThreadPoolExecutor(2) as pool:
        clocks = pool.map(lambda name: list(highest_clocks(name, sources[name])), routed)
        counts = {
            family: pool.map(partial(count_cells, family=family), sources, sources.values())
            for family in FAMILIES
            if family in targets
        }
        for family, results in counts.items():
            print(row(family, *BUDGET))
            for name, used in zip(sources, results, strict=True):
                print(row(name, *(f"{count:,g}" for count in used.values())), flush=True)
                problems += [f"{name} takes {each} on {family}" for each in excesses(used, budget)]
            print(row("budget", *(f"{most:,}" for most in budget.values())), end="\n\n")
        for name, found in zip(routed, clocks, strict=True):
            figures = ", ".join(f"{mhz:.1f}" for mhz in found)
            print(f"{name}: {figures} MHz on an ECP5, which stands in for a Spartan-6")
            problems += [f"{name} misses {CLOCK_MHZ} MHz"] * (min(found) < CLOCK_MHZ)
    return problems


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=TARGETS, help="repeatable")
    parser.add_argument("--channels", type=int, default=1, help=f"of {CORE}")
    with script(parser) as (given, config):
        texts = {
            name: verilog(name, config, channels=given.channels)
            for name in select_designs(given.designs)
        }
        sys.exit("\n".join(main(texts, given.only or list(TARGETS), given.channels)) or None)
