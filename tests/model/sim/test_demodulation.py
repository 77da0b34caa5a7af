import pytest

from magmsk.modem.joint_demodulator import Algorithm
from magmsk.sim.demodulation import measure_streams


@pytest.mark.parametrize("esn0_db", [4, 8])
def test_the_sum_of_mutual_information_peaks_near_0_8(esn0_db):
    grid = [0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.6]
    sums = [
        sum(measure_streams(d, esn0_db, Algorithm.MAX_LOG_MAP, 256, 1).information) for d in grid
    ]
    assert grid[sums.index(max(sums))] in (0.8, 1.0)
    assert sums[grid.index(0.8)] > 0.98 * max(sums)
