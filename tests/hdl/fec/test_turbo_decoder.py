"""The turbo decoder's RTL."""

from magmsk import Config
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.blocks import BLOCKS
from rtl_support import modelled_values


def test_turbo_decoder_takes_at_most_4000_clocks_for_8_iterations_at_k_184():
    spec = BLOCKS["turbo_decoder"]
    burst = spec.anything(Config(), generator(1), 188, iterations=8, margin=0)
    verdict, (output,) = Bench(Scenario(), None).run(spec, Case("timing", [Part([burst])]))
    assert not verdict.problem
    assert set(output["iterations"]) == {8}
    assert 16 * 184 < verdict.latency <= 4000


def test_the_stimuli_include_early_stops():
    assert {1, 8} < modelled_values("turbo_decoder", "noisy", "iterations")
