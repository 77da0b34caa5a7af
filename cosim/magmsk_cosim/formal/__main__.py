"""Proves the stream rules of each block, and the rules of the core's carrier: `make prove`."""

import argparse
import sys
from pathlib import Path

from magmsk.errors import check_range
from magmsk.files.access import make_folder
from magmsk_cosim.export.designs import select_specs
from magmsk_cosim.export.script import script
from magmsk_cosim.formal.proofs import Proof, proof_of
from magmsk_cosim.formal.solver import DEPTH, Verdict, prove

_MOST_DEPTH = 1000


def report(name: str, proof: Proof, verdict: Verdict) -> str:
    lines = []
    for failure in verdict.failures:
        lines.append(f"FAIL {name}: {', '.join(failure.properties)}: {failure.trace.value}")
        lines.append(f"  waveform: {failure.waveform}")
    lines = lines or [f"{name:<17}{len(verdict.proved)} properties proved"]
    if proof.cuts:
        lines.append(f"  with any outputs from {', '.join(proof.cuts)}")
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser("make prove", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default="build/proofs", help="for waveforms")
    parser.add_argument(
        "--depth", type=int, default=DEPTH, help="clocks in which to look for a counterexample"
    )
    with script(parser) as (given, config):
        check_range("--depth", given.depth, 1, _MOST_DEPTH)
        specs, has_failed = select_specs(given.designs), False
        make_folder(given.output)
        for spec in specs:
            proof = proof_of(spec, config)
            verdict = prove(proof, given.output / spec.name, given.depth)
            print(report(spec.name, proof, verdict), flush=True)
            has_failed |= bool(verdict.failures)
        return int(has_failed)


if __name__ == "__main__":
    sys.exit(main())
