import numpy as np
import pytest

from matisk import mask


def test_the_masks_have_their_sources_levels():
    hz = 1e6 * np.array([49.9, -50.05001, 52.55, 57, -61])
    assert mask.MASKS["FR1"].limit_dbm_per_mhz(hz) == pytest.approx(
        [np.inf, 3, -0.5, -4, -13], abs=1e-3
    )
    assert mask.MASKS["FR2"].limit_dbm_per_mhz(hz) == pytest.approx([np.inf, np.inf, -5, -5, -13])


@pytest.mark.parametrize(("mhz", "limits_dbm"), [(57, (-14, -5)), (-70, (-13, -13))])
def test_a_tone_is_measured_whole_in_any_bandwidth(mhz, limits_dbm):
    hz = np.arange(-4000, 4000) * 25e3
    margins = [each.margin_db(hz, 1e-6 * (hz == 1e6 * mhz)) for each in mask.MASKS.values()]
    assert margins == pytest.approx(np.subtract(limits_dbm, mask.POWER_DBM - 60))
