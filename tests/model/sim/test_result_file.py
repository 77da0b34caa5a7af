import pytest

from magmsk import read_result
from magmsk.sim.driver import is_repeatable
from support import ROOT


@pytest.mark.parametrize("name", ["conv", "turbo", "none"])
def test_the_published_results_open_and_today_s_model_repeats_them(name):
    result = read_result(ROOT / f"docs/results/{name}.json")
    assert len(result.points) > 10
    assert all(is_repeatable(result.experiment, point) for point in result.points.values())
