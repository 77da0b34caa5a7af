"""Running a block's cases."""

from magmsk_cosim import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.stimulus import Case, Part, Stalls, Traffic
from magmsk_cosim.blocks import BLOCKS


def test_the_seed_reaches_the_back_pressure():
    spec = BLOCKS["framer"]
    bursts = spec.stimuli(Scenario().transmissions())
    case = Case("stalls", [Part(bursts, traffic=Traffic(stalls=Stalls.AT_RANDOM))])
    clocks = [Bench(Scenario(seed=seed), None).run(spec, case)[0].clocks for seed in (1, 1, 2)]
    assert clocks[0] == clocks[1] != clocks[2]


def test_an_empty_comparison_fails():
    spec, scenario = BLOCKS["framer"], Scenario()
    too_short = [
        burst for burst in scenario.fixed_case(spec, "extremes").parts[0].bursts if len(burst) < 5
    ]
    verdict, _ = Bench(scenario, None).run(spec, Case("empty", [Part(too_short)]))
    assert verdict.problem == "no words were compared"
