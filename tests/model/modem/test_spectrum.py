import numpy as np
import pytest

from magmsk.modem.spectrum import mask_margin_db


@pytest.mark.parametrize(("hertz", "dbc", "margin"), [(30_000, -60, -10), (-17_000, -50, 2.5)])
def test_a_spur_of_known_level_has_its_margin_to_the_mask(hertz, dbc, margin):
    time = np.arange(19_200) / 76_800
    with_spur = 1 + 10 ** (dbc / 20) * np.exp(2j * np.pi * hertz * time)
    assert mask_margin_db(with_spur) == pytest.approx(margin, abs=0.05)
