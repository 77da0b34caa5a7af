"""From a design and its rules to models for the solver, through Yosys."""

import shutil
from pathlib import Path

from magmsk_cosim.bench.yosys import run_yowasp
from magmsk_cosim.formal.proofs import TOP, Proof, Rules

# Yosys's usual optimisations are left out, since they exploit initial and undefined values.
_FLATTEN = f"""
hierarchy -top {TOP}
proc -norom
flatten -noscopeinfo
memory_collect
memory_nordff
# Yices cannot print a counterexample that reads the finder's many small ROMs as arrays.
memory_map t:$mem_v2 r:WR_PORTS=0 %i r:SIZE<=128 %i
dffunmap
# Registers and RAMs power up with any contents. ROMs keep theirs.
setattr -unset init
setparam -set INIT 1'bx t:$mem_v2 r:WR_PORTS>0 %i
opt_clean
design -save flat
"""
_MITER = f"""
# Registers, memories and cut modules become ports: the copies share what those give, and the miter
# compares what they are given.
setundef -undriven -anyseq
rename -wire -suffix _register t:$dff
rename -enumerate t:$dff t:$mem_v2 t:$anyseq
expose -evert {TOP}/c:*
select -assert-none t:$*ff* t:$*latch* t:$mem*
delete -input {TOP}/o__ready
copy {TOP} stalled
rename {TOP} ready
setundef -undriven -zero stalled
setundef -undriven -one ready
miter -equiv -make_outputs -flatten stalled ready miter
hierarchy -top miter
# With no state and no undefined value left, it is safe to merge what the copies have in common.
opt_merge
opt_expr
"""


def write_models(folder: Path, proof: Proof) -> None:
    """Writes `NAME.smt2` for each set of rules."""
    (folder / "design.il").write_text(proof.netlist)
    cuts = [f"select -assert-any {TOP}.{cut}; blackbox {TOP}.{cut}" for cut in proof.cuts]
    script = ["read_rtlil design.il", *cuts, _FLATTEN]
    for rules in proof.rules:
        shutil.copy(Path(__file__).with_name(f"{rules.name}.sv"), folder)
        script.append(_joined_to(rules))
    (folder / "models.ys").write_text("\n".join(script))
    run_yowasp(folder, "yosys", "-q", "models.ys")


def _joined_to(rules: Rules) -> str:
    macros = " ".join(f"-D{name}={value}" for name, value in rules.macros.items())
    return f"""
design -load flat
{"cutpoint -blackbox" if rules.clocks else _MITER}
read_verilog -formal -sv {macros} {rules.name}.sv
hierarchy -check -top rules
proc -noopt
flatten -noscopeinfo
setundef -undriven -anyseq
opt_clean
chformal -lower
write_smt2 -wires {rules.name}.smt2
"""
