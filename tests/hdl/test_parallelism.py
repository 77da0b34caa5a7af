# amaranth: UnusedElaboratable=no
"""`make cosim` uses each design's default parallelism. The other values give the same words."""

from copy import copy
from dataclasses import replace
from functools import partial

import pytest

from magmsk import Config, InputError
from magmsk_cosim import Scenario, verilog
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.blocks import BLOCKS
from magmsk_hdl.b210.b210_core import COMPACT
from magmsk_hdl.parallelism import CHOICES, FASTEST
from support import OTHER_CONFIG, magmsk

UNITS = {
    "correlator_lanes": "burst_finder",
    "viterbi_acs": "viterbi_decoder",
    "turbo_acs": "turbo_decoder",
}


def verdicts(block, parallelism, cases, config):
    spec, bench = copy(BLOCKS[block]), Bench(Scenario(config=config), None)
    spec.component = partial(spec.component, parallelism=parallelism)
    spec.hang_clocks *= 2  # one turbo recursion unit takes three times as long as two
    return [bench.run(spec, bench.scenario.case(spec, case))[0] for case in cases]


@pytest.mark.long
@pytest.mark.parametrize(("name", "value"), [(n, v) for n in CHOICES for v in CHOICES[n][:-1]])
def test_fewer_units_take_longer_over_the_same_words(name, value):
    block, fewer = UNITS[name], replace(FASTEST, **{name: value})
    cases = BLOCKS[block].cases if value == getattr(COMPACT, name) else ["golden"]
    found = verdicts(block, fewer, [*cases, "messages-1"], Config())
    assert [verdict.problem for verdict in found] == [""] * (len(cases) + 1)
    assert found[-1].latency > verdicts(block, FASTEST, ["messages-1"], Config())[0].latency


@pytest.mark.long
@pytest.mark.parametrize("block", UNITS.values())
def test_the_core_s_units_follow_other_word_lengths(block):
    (verdict,) = verdicts(block, COMPACT, ["golden"], OTHER_CONFIG)
    assert (verdict.problem, verdict.compared > 0) == ("", True)


@pytest.mark.long
def test_the_core_s_decoders_take_turns_in_one_memory():
    (verdict,) = verdicts("burst_decoder", COMPACT, ["extremes"], Config())
    assert (verdict.problem, verdict.compared > 0) == ("", True)


def test_the_command_sets_one_parameter_and_keeps_the_others(tmp_path):
    result = magmsk("verilog", "receiver", "--turbo-acs", 8, "-o", tmp_path / "receiver.v")
    assert result.returncode == 0
    text = (tmp_path / "receiver.v").read_text()
    assert "//   viterbi_acs = 16\n//   turbo_acs = 8\n" in text
    assert text.count("module receiver__turbo_decoder__logic__") == 1


@pytest.mark.parametrize(
    ("block", "chosen", "cause"),
    [
        ("framer", {"turbo_acs": 8}, "framer has no parameter turbo_acs"),
        ("burst_finder", {"viterbi_acs": 8}, "has no parameter viterbi_acs"),
        ("b210_core", {"correlator_lanes": 0}, "correlator_lanes: 0 is not one of 5, 10"),
    ],
)
def test_a_parameter_that_does_not_fit_is_refused(block, chosen, cause):
    with pytest.raises(InputError, match=cause):
        verilog(block, **chosen)
