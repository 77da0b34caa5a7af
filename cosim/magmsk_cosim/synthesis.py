"""Spartan-6 cell counts and stand-in timing from open tools: `make synth`."""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from magmsk.errors import ToolError
from magmsk_cosim import verilog
from magmsk_cosim.blocks import select_blocks

CLOCK_MHZ = 61.44
#: The room that the B210's stock image leaves us.
BUDGET = {"LUTs": 25_000, "flip-flops": 25_000, "block RAMs": 60, "DSP48A1": 24}
_CHAINS = ("transmitter", "receiver")
#: What each Spartan-6 cell takes, by the start of its name.
_CELLS = {
    "RAMB16": ("block RAMs", 1),
    "RAMB8": ("block RAMs", 0.5),
    "DSP48": ("DSP48A1", 1),
    "FD": ("flip-flops", 1),
    **dict.fromkeys(("LUT", "INV", "SRL", "RAM32X1S", "RAM64X1S"), ("LUTs", 1)),
    **dict.fromkeys(("RAM32X1D", "RAM64X1D", "RAM128X1S"), ("LUTs", 2)),
    **dict.fromkeys(("RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"), ("LUTs", 4)),
}
_FREE_CELLS = ("CARRY", "MUXF", "MUXCY", "XORCY", "BUFG", "$scopeinfo")


def _tool(folder: str, name: str, *arguments: str) -> None:
    program = Path(sys.executable).with_name(f"yowasp-{name}")
    done = subprocess.run([program, *arguments], cwd=folder, capture_output=True, check=False)
    if done.returncode:
        raise ToolError(f"{name} failed: {done.stderr.decode()[-500:]}")


def _resources(cells: dict[str, int]) -> dict[str, float]:
    used = dict.fromkeys(BUDGET, 0.0)
    for cell, count in cells.items():
        kinds = [kind for start, kind in _CELLS.items() if cell.startswith(start)]
        if kinds:
            used[kinds[0][0]] += kinds[0][1] * count
        elif not cell.startswith(_FREE_CELLS):
            raise ToolError(f"synthesis made {count} unexpected {cell} cells")
    return used


def measure(name: str, source: str) -> tuple[dict[str, float], float | None]:
    """The block's resources; and, for a chain, its highest clock on the ECP5 stand-in, in MHz."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "block.v").write_text(source)
        script = f"synth_xilinx -family xc6s -ise -flatten -noiopad -top {name}"
        _tool(folder, "yosys", "-q", "-p", f"{script}; tee -o cells.json stat -json", "block.v")
        cells = json.loads(Path(folder, "cells.json").read_text())["design"]["num_cells_by_type"]
        if name not in _CHAINS:
            return _resources(cells), None
        _tool(folder, "yosys", "-q", "-p", f"synth_ecp5 -top {name} -json net.json", "block.v")
        options = f"--85k --out-of-context --freq {CLOCK_MHZ} --timing-allow-fail --seed 1"
        _tool(folder, "nextpnr-ecp5", *options.split(), "--json", "net.json", "--report", "t.json")
        clocks = json.loads(Path(folder, "t.json").read_text())["fmax"]
        return _resources(cells), min(clock["achieved"] for clock in clocks.values())


def main(blocks: list[str]) -> int:
    names = [spec.name for spec in select_blocks(blocks)]
    row = ("{:<17}" + "{:>12}" * 5).format
    print(row("block", *BUDGET, "ECP5 MHz"))
    total: Counter[str] = Counter()
    is_slow = False
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(measure, names, map(verilog, names))
        for name, (used, mhz) in zip(names, results, strict=True):
            print(row(name, *(f"{n:,g}" for n in used.values()), f"{mhz:.1f}" if mhz else ""))
            if mhz:
                total.update(used)
                is_slow |= mhz < CLOCK_MHZ
    print(row("chains together", *(f"{total[kind]:,g}" for kind in BUDGET), ""))
    print(row("budget", *(f"{n:,}" for n in BUDGET.values()), CLOCK_MHZ))
    print(
        "Cells are Yosys's for Spartan-6. No open tool routes one, so an ECP5 stands in for timing."
    )
    return int(is_slow or any(total[kind] > most for kind, most in BUDGET.items()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
