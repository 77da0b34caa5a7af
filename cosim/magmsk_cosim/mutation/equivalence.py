"""Proofs that a mutant's ports behave as the design's do, clock for clock, whatever comes in.

Memories, multipliers and inner blocks are cut out. What is written to a memory, or goes into an
inner block, must therefore be the same too.
"""

import json
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from magmsk_cosim.mutation.mutants import SELECT, SELECT_BITS, Json, Mutant, Netlist, planting

_CONSTANT_ZERO = re.compile(rb"aig \d+ \d+ 0 1 0\n0\n")


def proved_equivalent(netlist: Netlist, mutants: Sequence[Mutant]) -> list[Mutant]:
    # Induction over pairs of equal registers settles a fault whose effect nothing uses.
    results = _run_abc(netlist, mutants, "", "lcorr -C 1000; write_aiger")
    proved = [each for each, result in results.items() if _CONSTANT_ZERO.match(result)]
    # Property-directed reachability settles one that shows only in states that are never reached.
    rest = [each for each in mutants if each not in proved]
    shared = "zinit -all; rename -enumerate -pattern register_% t:$dff; expose -evert t:$dff"
    results = _run_abc(netlist, rest, shared, "pdr -F 40 -T 5; write_status")
    return proved + [each for each, result in results.items() if b"UNSAT" in result]


def _run_abc(
    netlist: Netlist, mutants: Sequence[Mutant], cut: str, proof: str
) -> dict[Mutant, bytes]:
    """What `proof` writes for each mutant's miter. `cut` takes more out of both copies."""
    if not mutants:
        return {}
    folder, name = netlist.folder, netlist.name
    shutil.copy(Path(__file__).with_name("abstraction.v"), folder)
    netlist.yosys(
        *planting(mutants),
        f"expose -evert {name}/t:{name}.*; hierarchy -top {name}",
        "delete t:$meminit_v2; techmap -autoproc -map abstraction.v",
        "delete m:*; rename -enumerate a:free a:compared; expose -input a:free; expose a:compared",
        f"opt_clean; dffunmap; setundef -zero -init; {cut}; write_json cut.json",
        "aigmap; techmap; setundef -zero; opt_expr; aigmap; opt_clean; write_rtlil cut.il",
    )
    ports = json.loads((folder / "cut.json").read_text())["modules"][name]["ports"]
    (folder / "miter.v").write_text(_miter(name, ports))
    script = ["backup"]
    for mutant in mutants:
        script += ["read_aiger miter.aig; logic"]
        script += [f"cof {SELECT}[{n}] {mutant.number >> n & 1}" for n in range(SELECT_BITS)]
        script += [f"strash; {proof} {mutant.number}.aig"]
    (folder / "proofs.abc").write_text("\n".join([*script, "restore"]))
    # ABC is built into this Yosys, and runs only as a pass on some gate.
    (folder / "gate.v").write_text("module gate(input a, output y); assign y = ~a; endmodule")
    netlist.yosys(
        "design -reset; read_rtlil cut.il; read_verilog miter.v; proc; hierarchy -top miter",
        "techmap miter; aigmap miter; flatten; delete t:$scopeinfo; opt_clean",
        "write_aiger -zinit -symbols miter.aig",
        "design -reset; read_verilog gate.v; techmap; abc -script proofs.abc",
    )
    return {mutant: (folder / f"{mutant.number}.aig").read_bytes() for mutant in mutants}


def _miter(name: str, ports: Json) -> str:
    """`differs` compares all outputs; a payload only while it is valid.

    A register that was cut out, as the ports NAME.D and NAME.Q, serves both copies.
    """
    number = {port: index for index, port in enumerate(ports)}
    inputs, lines, updates, differences = [f"input [{SELECT_BITS - 1}:0] {SELECT}"], [], [], []
    copies = {"design": [f".{SELECT}({SELECT_BITS}'d0)"], "faulty": [f".{SELECT}({SELECT})"]}
    for port, n in number.items():
        if port == SELECT:
            continue
        size, is_output = f"[{len(ports[port]['bits']) - 1}:0]", ports[port]["direction"] != "input"
        for copy, connections in copies.items():
            connections.append(f".\\{port} ({copy if is_output else 'in'}_{n})")
        if is_output:
            lines.append(f"wire {size} design_{n}, faulty_{n};")
            valid = port.replace("__payload", "__valid")
            when = f"design_{number[valid]} && " if valid != port and valid in ports else ""
            differences.append(f"{when}design_{n} != faulty_{n}")
        elif port.endswith(".Q"):
            lines.append(f"reg {size} in_{n} = 0;")
            updates.append(f"in_{n} <= design_{number[port.removesuffix('Q') + 'D']};")
        else:
            inputs.append(f"input {size} in_{n}")
    lines += [f"{name} {copy}_copy({', '.join(each)});" for copy, each in copies.items()]
    lines += [f"always @(posedge in_{number['clk']}) begin", *updates, "end"]
    # A chain of || would nest too deeply for Yosys's stack.
    lines += [f"assign differs = |{{{', '.join(differences)}}};"]
    return "\n".join([f"module miter({', '.join(inputs)}, output differs);", *lines, "endmodule"])
