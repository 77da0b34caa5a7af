"""Plant random faults in each design, and count those that are caught: `make mutate`."""

import argparse
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from magmsk.errors import InputError
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.export.designs import select_specs
from magmsk_cosim.export.script import script
from magmsk_cosim.mutation.score import Score, score

MOST_MUTANTS = 2000
_ROW = "{:<17}{:>8}{:>8}{:>8}{:>20}{:>20}{:>8}"
HEADING = _ROW.format("design", "mutants", "proved", "stated", "co-simulation", "vectors", "raw")


def format_row(name: str, scores: list[Score]) -> str:
    """Shares are of the mutants not shown to be equivalent; the raw one is of all."""
    mutants, proved, stated, pass_cosim, pass_vectors = (
        sum(len(getattr(each, field)) for each in scores)
        for field in ("mutants", "proved", "stated", "pass_cosim", "pass_vectors")
    )
    faulty = mutants - proved - stated
    shares = (
        f"{caught}/{faulty} {caught / max(faulty, 1):6.1%}"
        for caught in (mutants - pass_cosim, mutants - pass_vectors)
    )
    return _ROW.format(name, mutants, proved, stated, *shares, f"{1 - pass_cosim / mutants:.1%}")


def survivor_lines(result: Score) -> Iterator[str]:
    cosim, vectors = result.missed(result.pass_cosim), result.missed(result.pass_vectors)
    fates = {
        "WRONG REASON": result.refuted,
        "both miss": [each for each in cosim if each in vectors],
        "cosim misses": [each for each in cosim if each not in vectors],
        "vectors miss": [each for each in vectors if each not in cosim],
        "stated": result.stated,
        "proved": result.proved,
    }
    for fate, mutants in fates.items():
        for mutant in sorted(mutants, key=lambda each: each.name):
            reason = f": {result.reasons[mutant]}" if fate == "stated" else ""
            yield f"  {fate:<13}{mutant.name}  {mutant.source}".rstrip() + reason


def main(names: list[str], scenario: Scenario, vectors: Path, count: int, seed: int) -> bool:
    """Whether every stated reason stood."""
    if not 1 <= count <= MOST_MUTANTS or not 1 <= seed < 2**31:
        raise InputError(f"--mutants must be from 1 to {MOST_MUTANTS}, and --seed above 0")
    specs, scores = select_specs(names), {}
    print(HEADING, flush=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = pool.map(lambda spec: score(spec, scenario, vectors, count, seed), specs)
        for spec, result in zip(specs, results, strict=True):
            scores[spec.name] = result
            print(format_row(spec.name, [result]), flush=True)
    print(format_row("all", list(scores.values())))
    for name, result in scores.items():
        print("\n".join(["", f"{name}: survivors", *survivor_lines(result)]))
    return not any(result.refuted for result in scores.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make mutate", description=__doc__)
    parser.add_argument("--mutants", type=int, default=200, help="in each design")
    parser.add_argument("--seed", type=int, default=7, help="chooses the mutants")
    parser.add_argument("--vectors", type=Path, default=Path("vectors"))
    with script(parser) as (given, config):
        chosen = Scenario(config=config)
        sys.exit(not main(given.designs, chosen, given.vectors, given.mutants, given.seed))
