# amaranth: UnusedElaboratable=no
"""A design's netlist, and random faults in it, which Yosys's `mutate` chooses and plants."""

import json
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import Fragment

from magmsk.config import Config
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.verilator import elaborating
from magmsk_cosim.bench.yosys import run_yowasp
from magmsk_cosim.export.designs import select_specs

#: The select input. Its value is a mutant's number, or 0 for no fault.
SELECT, SELECT_BITS = "mutant", 16
_SOURCE = re.compile(r"(?:magmsk_hdl|amaranth)/([\w/]+\.py:\d+)")
_MODES = {
    "inv": "inverted",
    "const0": "stuck-at-0",
    "const1": "stuck-at-1",
    "cnot0": "xnor",
    "cnot1": "xor",
}
Json = dict[str, Any]


@dataclass(frozen=True)
class Mutant:
    number: int
    #: Such as `count/add1 A.3 stuck-at-0`: bit 3 of port A of the first adder that feeds `count`.
    name: str
    source: str  #: a file and a line, where Yosys knows them
    arguments: str  #: of `mutate`


@dataclass(frozen=True)
class Netlist:
    """A design in word-level cells, as design.il in `folder`."""

    name: str
    folder: Path
    #: The modules of blocks within it, which have their own scores and get no faults here.
    inner_blocks: list[str]

    @classmethod
    def of(cls, spec: BlockSpec, config: Config, folder: Path) -> "Netlist":
        with elaborating:
            inner = list(_inner_blocks(Fragment.get(spec.component(config), None), spec.name))
            (folder / "design.il").write_text(rtlil.convert(spec.component(config), name=spec.name))
        netlist = cls(spec.name, folder, inner)
        netlist.yosys(
            f"hierarchy -top {spec.name}; proc",
            *(f"setattr -mod -set keep_hierarchy 1 {module}" for module in inner),
            "flatten; delete t:$scopeinfo; opt -full; wreduce; opt -full",
            # Gates that drive nothing would be no part of the hardware.
            "splitcells; opt -full; wreduce; opt -full",
            "write_rtlil design.il; write_json design.json",
        )
        return netlist

    def yosys(self, *commands: str) -> str:
        (self.folder / "script.ys").write_text("\n".join(["read_rtlil design.il", *commands]))
        return run_yowasp(self.folder, "yosys", "-q", "script.ys")

    def mutants(self, count: int, seed: int) -> list[Mutant]:
        """None of them is in the clock, in a constant, or in an output that drives nothing."""
        self.yosys(f"mutate -list {3 * count} -seed {seed} -o mutants.ys {self.name}")
        module = json.loads((self.folder / "design.json").read_text())["modules"][self.name]
        used = _used_bits(module)
        names, mutants = _cell_names(module), list[Mutant]()
        for line in (self.folder / "mutants.ys").read_text().splitlines():
            arguments = re.split(" -(?:wire|src) ", line.removeprefix("mutate "))[0]
            option = dict(re.findall(r"-(\w+) (\S+)", arguments))
            cell = module["cells"][option["cell"]]
            bit = cell["connections"][option["port"]][int(option["portbit"])]
            if bit not in used:
                continue
            name = f"{names[option['cell']]} {option['port']}.{option['portbit']}"
            name += f" {_MODES[option['mode']]}" + f".{option.get('ctrlbit', '')}".rstrip(".")
            source = _SOURCE.search(cell["attributes"].get("src", ""))
            mutants.append(Mutant(len(mutants) + 1, name, source[1] if source else "", arguments))
        return mutants[:count]


def planting(mutants: Sequence[Mutant]) -> list[str]:
    """The commands that put all these faults into one netlist, behind the select input."""
    return [f"mutate -ctrl {SELECT} {SELECT_BITS} {m.number} {m.arguments}" for m in mutants]


def _inner_blocks(design: Fragment, path: str) -> Iterator[str]:
    blocks = {getattr(spec.component, "func", spec.component) for spec in select_specs()}
    for part, name, _ in design.subfragments:
        if any(type(origin) in blocks for origin in part.origins or ()):
            yield f"{path}.{name}"
        else:
            yield from _inner_blocks(part, f"{path}.{name}")


def _bits(cell: Json, direction: str) -> list[int]:
    """Yosys numbers each net. A constant is a text."""
    ports = [port for port, way in cell["port_directions"].items() if way == direction]
    return [bit for port in ports for bit in cell["connections"][port] if isinstance(bit, int)]


def _used_bits(module: Json) -> set[int]:
    ports = [port for port in module["ports"].values() if port["direction"] == "output"]
    used = {bit for port in ports for bit in port["bits"] if isinstance(bit, int)}
    used.update(bit for cell in module["cells"].values() for bit in _bits(cell, "input"))
    return used - set(module["ports"]["clk"]["bits"])


def _cell_names(module: Json) -> dict[str, str]:
    """Each cell's name after the nearest signal or memory that it feeds, and after its kind."""
    cells, signals = module["cells"], dict[int, str]()
    for name, net in sorted(module["netnames"].items(), key=lambda each: -len(each[0])):
        if not net["hide_name"] and not re.search(r"(^|\.)\$", name):
            signals |= dict.fromkeys(net["bits"], name.removeprefix("logic.").partition("$")[0])

    drivers = {bit: cell for cell in cells for bit in _bits(cells[cell], "output")}
    feeds = {}
    for cell, about in cells.items():
        if memory := about["parameters"].get("MEMID"):
            feeds[cell] = memory.removeprefix("\\").removeprefix("logic.")
        elif not about["type"].startswith("$"):
            feeds[cell] = cell
        elif named := [signals[bit] for bit in _bits(cells[cell], "output") if bit in signals]:
            feeds[cell] = named[0]
    queue = deque(feeds)
    while queue:
        cell = queue.popleft()
        for driver in (drivers[bit] for bit in _bits(cells[cell], "input") if bit in drivers):
            if driver not in feeds:
                feeds[driver] = feeds[cell]
                queue.append(driver)
    names, seen = dict.fromkeys(cells, "unused"), Counter[str]()
    for cell, signal in feeds.items():
        kind = cells[cell]["type"].removeprefix("$").removesuffix("_v2").rpartition(".")[2]
        seen[f"{signal}/{kind}"] += 1
        names[cell] = f"{signal}/{kind}{seen[f'{signal}/{kind}']}"
    return names
