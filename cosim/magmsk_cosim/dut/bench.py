"""The bench, with a user's design in place of our block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from magmsk.errors import InputError
from magmsk.files.access import PathLike, blaming, read_text
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part, Stalls
from magmsk_cosim.dut import verilog, vhdl
from magmsk_cosim.dut.design import Design
from magmsk_cosim.dut.port_map import PortMap, read_port_map
from magmsk_cosim.dut.wiring import bench_signals, connect

TIMEOUT = 3_000_000


@dataclass(frozen=True)
class Dut:
    """Your own RTL for a block: files of Verilog and SystemVerilog, or of VHDL.

    `top` is the block's name by default. `port_map` is a TOML file. So many clocks without a
    transfer as `timeout` count as a hang.
    """

    files: Sequence[PathLike]
    top: str | None = None
    port_map: PathLike | None = None
    timeout: int = TIMEOUT

    def __post_init__(self) -> None:
        files = [self.files] if isinstance(self.files, str | Path) else self.files
        object.__setattr__(self, "files", tuple(dict.fromkeys(map(Path, files))))
        if not 1000 <= self.timeout < 2**31:
            raise InputError(f"timeout must be from 1000 to {2**31 - 1} clocks, not {self.timeout}")


def _design(dut: Dut, top: str, port_map: PortMap) -> Design:
    sources = {Path(file): read_text(file) for file in dut.files}
    suffixes = {path.suffix.lower() for path in sources}
    for path in sources:
        if path.suffix.lower() not in (*verilog.SUFFIXES, *vhdl.SUFFIXES):
            raise InputError(f"{path}: the name must end with .v, .sv, .vhd or .vhdl")
    if not sources or not (suffixes <= {*vhdl.SUFFIXES} or suffixes <= {*verilog.SUFFIXES}):
        raise InputError("a design needs files of Verilog or of VHDL, and cannot mix the two")
    language = vhdl.VhdlDesign if suffixes <= {*vhdl.SUFFIXES} else verilog.VerilogDesign
    return language(sources, top, port_map.parameters)


class DutBench(Bench):
    """It leaves out of each case what the design has no ports for."""

    def __init__(
        self, dut: Dut, spec: BlockSpec, scenario: Scenario, folder: Path | None, always_waves: bool
    ) -> None:
        super().__init__(scenario, folder, always_waves)
        if spec.adapter(scenario.config):
            raise InputError(f"{spec.name} is no block; check yours with `make verilog`'s bench")
        self.timeout, self.words = dut.timeout, spec.words(scenario.config)
        self.port_map = read_port_map(dut.port_map) if dut.port_map else PortMap()
        self.design = _design(dut, dut.top or spec.name, self.port_map)
        self.data_folders = self.design.folders
        with blaming(self.design.top):
            self.wiring = connect(self.design.ports(), self.words, self.port_map)
        self.ignored = [name for name in self.words["o"] if f"o.{name}" in self.wiring.absent]

    def build(self, spec: BlockSpec, waves: bool) -> Path:
        signals = bench_signals(self.words)
        mask = ~sum(1 << bit.position for name in self.ignored for bit in signals[f"o.{name}"].bits)
        with blaming(self.design.top):
            return self.design.build(self.wiring, self.words, mask, waves)

    def plan(self, spec: BlockSpec, case: Case) -> Plan:
        plan = super().plan(spec, case)
        if "dropped" in self.wiring.absent and plan.expected.drops:
            legal = set(compress(plan.bursts, map(len, plan.expected.bursts)))
            kept = [replace(p, bursts=[b for b in p.bursts if b in legal]) for p in case.parts]
            plan = super().plan(spec, Case(case.name, [part for part in kept if part.bursts]))
        parts = [self._without_handshakes(part) for part in plan.parts]
        return replace(plan, parts=parts, timeout=self.timeout, ignored=self.ignored)

    def _without_handshakes(self, part: Part) -> Part:
        absent = self.wiring.absent
        traffic = replace(
            part.traffic,
            stalls=Stalls.NEVER if "o.ready" in absent else part.traffic.stalls,
            interval=self.port_map.input_interval,
            is_serial=not absent.isdisjoint({"i.ready", "setup.ready"}),
        )
        return replace(part, traffic=traffic)
