"""The clock rate of long co-simulation runs, against a bench that wakes Python at every clock."""

import json
import tempfile
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.config import DEFAULT_CONFIG
from magmsk_cosim.bench.build import build
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.recording import record, simulate
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part, Stimulus, pack_input
from magmsk_cosim.blocks import BLOCKS


def _bulk(spec: BlockSpec, bursts: list[Stimulus], due: int) -> tuple[Array, float]:
    plan = Plan.of(spec, Case("benchmark", [Part(bursts)]), DEFAULT_CONFIG, seed=1)
    (recording,), seconds = record(build(spec, DEFAULT_CONFIG), plan)
    return recording.words, recording.end / seconds


def _per_clock(spec: BlockSpec, bursts: list[Stimulus], due: int) -> tuple[Array, float]:
    words = spec.words(DEFAULT_CONFIG)
    plan = {
        port: np.concatenate([pack_input(words, port, burst) for burst in bursts]).tolist()
        for port in ("setup", "i")
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plan.json").write_text(json.dumps({**plan, "outputs_due": due}))
        seconds, _ = simulate(
            build(spec, DEFAULT_CONFIG, bench="per_clock"), "per_clock", Path(folder)
        )
        result = json.loads(Path(folder, "result.json").read_text())
    return np.array(result["words"]), result["clocks"] / seconds


def main() -> None:
    print("Co-simulation in clocks a second, the simulator's start-up included")
    print(f"{'block':<14}{'in bulk':>12}{'Python at every clock':>24}{'ratio':>8}")
    for block in ("modulator", "transmitter", "receiver"):
        spec, rates = BLOCKS[block], []
        for bench, repeats in ((_bulk, 40), (_per_clock, 3)):
            bursts = spec.stimuli(Scenario().transmissions()) * repeats
            expected = spec.expected(bursts, DEFAULT_CONFIG)
            words, rate = bench(spec, bursts, expected.count)
            if problem := expected.compare(words, "the RTL").problem:
                raise RuntimeError(f"{block}: {problem}")
            rates.append(rate)
        print(f"{block:<14}{rates[0]:>12,.0f}{rates[1]:>24,.0f}{rates[0] / rates[1]:>8.1f}")


if __name__ == "__main__":
    main()
