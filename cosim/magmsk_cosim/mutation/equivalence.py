"""Proofs that a mutant's ports behave as the design's do, clock for clock, whatever comes in."""

import json
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from magmsk_cosim.mutation.mutants import SELECT, SELECT_BITS, Json, Mutant, Netlist, planting

#: ABC's signal correspondence: induction over all pairs of equal signals. Its limit counts
#: conflicts and not seconds, so that every machine proves the same.
_PROOF = "strash; &get; &scorr -C 50; &put"
_CONSTANT_ZERO = re.compile(rb"aig \d+ \d+ 0 1 0\n0\n")


def _miter(name: str, ports: Json) -> str:
    """`differs` compares all outputs; a payload only while it is valid."""
    inputs, wires, differences = [], [], []
    copies: dict[str, list[str]] = {"design": [], "faulty": []}
    number = {port: index for index, port in enumerate(ports)}
    for port, about in ports.items():
        size, index = f"[{len(about['bits']) - 1}:0]", number[port]
        for copy, connections in copies.items():
            net = f"{copy}_{index}" if about["direction"] == "output" else f"in_{index}"
            if port == SELECT:
                net = SELECT if copy == "faulty" else f"{SELECT_BITS}'d0"
            connections.append(f".\\{port} ({net})")
        if about["direction"] == "input":
            inputs.append(f"input {size} {SELECT if port == SELECT else f'in_{index}'}")
            continue
        wires.append(f"wire {size} design_{index}, faulty_{index};")
        valid = re.sub(r"payload(\$\d+)?$", "valid", port)
        when = f"design_{number[valid]} && " if valid != port and valid in ports else ""
        differences.append(f"{when}design_{index} != faulty_{index}")
    instances = [f"{name} {copy}_copy({', '.join(each)});" for copy, each in copies.items()]
    return "\n".join(
        [
            f"module miter({', '.join(inputs)}, output differs);",
            *wires,
            *instances,
            f"assign differs = {' || '.join(differences)};",
            "endmodule",
        ]
    )


def proved_equivalent(netlist: Netlist, mutants: Sequence[Mutant]) -> list[Mutant]:
    """RAMs and inner blocks are cut out: what goes into them must be the same too."""
    if not mutants:
        return []
    folder, name = netlist.folder, netlist.name
    shutil.copy(Path(__file__).with_name("abstract_memories.v"), folder)
    netlist.yosys(
        *planting(mutants),
        f"expose -evert {name}/t:{name}.*; hierarchy -top {name}",
        "memory_map -rom-only; delete t:$meminit_v2; techmap -autoproc -map abstract_memories.v",
        "delete m:*; rename -enumerate a:free a:compared",
        "expose -input a:free; expose a:compared; opt_clean",
        "write_json cut.json; write_rtlil cut.il",
    )
    ports = json.loads((folder / "cut.json").read_text())["modules"][name]["ports"]
    (folder / "miter.v").write_text(_miter(name, ports))
    script = ["backup"]
    for mutant in mutants:
        script += ["read_aiger miter.aig; logic"]
        script += [f"cof {SELECT}[{n}] {mutant.number >> n & 1}" for n in range(SELECT_BITS)]
        script += [_PROOF, f"write_aiger {mutant.number}.aig"]
    (folder / "proofs.abc").write_text("\n".join([*script, "restore"]))
    # ABC is built into this Yosys, and runs only as a pass on some gate.
    (folder / "gate.v").write_text("module gate(input a, output y); assign y = ~a; endmodule")
    netlist.yosys(
        "design -reset; read_rtlil cut.il; setundef -zero -init; dffunmap; aigmap; techmap; aigmap",
        "opt_clean; read_verilog miter.v; hierarchy -top miter; flatten; techmap; aigmap",
        "delete t:$scopeinfo; opt_clean; write_aiger -zinit -symbols miter.aig",
        "design -reset; read_verilog gate.v; techmap; abc -script proofs.abc",
    )
    return [m for m in mutants if _CONSTANT_ZERO.match((folder / f"{m.number}.aig").read_bytes())]
