from dataclasses import replace

import pytest

from magmsk_cosim.bench.coverage_points import Share
from magmsk_cosim.coverage import format_results, measure

pytestmark = pytest.mark.long


def test_fewer_cases_cover_less_and_a_low_figure_or_a_mismatch_fails():
    (few,) = measure(["deframer"], cases=["messages-1"])
    (more,) = measure(["deframer"], cases=["messages-1", "extremes", "stalls"])
    for kind in ("lines", "branches", "toggles"):
        less, greater = getattr(few.coverage, kind), getattr(more.coverage, kind)
        assert 0 < less.reached < greater.reached <= greater.total == less.total
    assert set(more.coverage.missed) < set(few.coverage.missed)
    assert {line.module.split("__")[0] for line in few.coverage.missed} == {"deframer"}
    assert all(line.text.strip() in format_results([few]) for line in few.coverage.missed)

    assert not more.problems
    for reached, problems in ((950, []), (949, ["line coverage is under 95%"])):
        coverage = replace(more.coverage, lines=Share(reached, 1000))
        assert replace(more, coverage=coverage).problems == problems
    wrong = replace(more, verdicts=[replace(more.verdicts[0], problem="a wrong word")])
    assert "FAIL deframer, case messages-1: a wrong word" in format_results([wrong])
