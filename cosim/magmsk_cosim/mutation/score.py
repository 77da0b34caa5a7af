"""One design's mutation score."""

import tempfile
import tomllib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from magmsk.files.access import read_text
from magmsk_cosim.bench.build import write_case
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.plan import PLAN, Plan
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.mutation.equivalence import proved_equivalent
from magmsk_cosim.mutation.mutants import Mutant, Netlist
from magmsk_cosim.mutation.simulation import build, survivors

REASONS = Path(__file__).with_name("reasons.toml")


@dataclass(frozen=True)
class Score:
    mutants: list[Mutant]
    pass_cosim: list[Mutant]
    pass_vectors: list[Mutant]
    proved: list[Mutant]
    #: For each mutant that reasons.toml calls equivalent, why.
    reasons: dict[Mutant, str]

    @property
    def stated(self) -> list[Mutant]:
        """Equivalent by a stated reason alone."""
        return [each for each in self.reasons if each not in (*self.proved, *self.refuted)]

    @property
    def refuted(self) -> list[Mutant]:
        """Caught, so that the stated reason is wrong."""
        return [m for m in self.reasons if m not in self.pass_cosim or m not in self.pass_vectors]

    def missed(self, passing: list[Mutant]) -> list[Mutant]:
        equivalent = {*self.proved, *self.stated}
        return [each for each in passing if each not in equivalent]


def stated_reasons(design: str, mutants: list[Mutant]) -> dict[Mutant, str]:
    return {
        mutant: entry["reason"]
        for entry in tomllib.loads(read_text(REASONS)).get("equivalent", [])
        for mutant in mutants
        if any(fnmatchcase(mutant.name, pattern) for pattern in entry.get(design, []))
    }


def score(spec: BlockSpec, scenario: Scenario, vectors: Path, count: int, seed: int) -> Score:
    """`seed` chooses the mutants. `vectors` is a folder that `write_vectors` made."""
    config, stored = scenario.config, vectors / spec.name
    parts = sum(not line.startswith("//") for line in read_text(stored / PLAN).splitlines())
    with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
        folder = Path(name)
        netlist = Netlist.of(spec, config, folder)
        mutants = netlist.mutants(count, seed)
        simulator = build(spec, config, netlist, mutants)

        def passing(case_name: str, alive: list[Mutant]) -> list[Mutant]:
            if not alive or not (case := scenario.case(spec, case_name)).bursts:
                return alive
            write_case(plan := Plan.of(spec, case, config, scenario.seed), folder)
            return survivors(simulator, folder, len(plan.parts), alive, plan.seed)

        pass_vectors = survivors(simulator, stored, parts, mutants)
        alive = mutants
        for case_name in (*spec.cases, *scenario.message_cases):
            alive = passing(case_name, alive)
        proved = proved_equivalent(netlist, [each for each in alive if each in pass_vectors])
    reasons = stated_reasons(spec.name, mutants)
    return Score(mutants, alive, pass_vectors, proved, reasons)
