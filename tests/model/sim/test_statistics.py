import pytest
from scipy.stats import binomtest

from magmsk.sim.statistics import per_interval


@pytest.mark.parametrize(("errors", "packets"), [(0, 50), (1, 1000), (100, 10**7), (20, 20)])
def test_intervals_equal_scipy_s_exact_ones(errors, packets):
    assert per_interval(errors, packets) == pytest.approx(
        binomtest(errors, packets).proportion_ci(), rel=1e-5
    )
