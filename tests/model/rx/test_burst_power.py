from dataclasses import replace

import numpy as np
import pytest

from magmsk import Link
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import under
from recordings import PLAIN, received, recorded


@pytest.mark.parametrize("esn0_db", [22, 40])
@pytest.mark.parametrize("gap_symbols", [(0, 0), (0, 128)], ids=["back-to-back", "gaps"])
@pytest.mark.parametrize("link", [PLAIN, Link(code="conv")], ids=["plain", "conv"])
def test_the_snr_is_right_for_strong_bursts_of_real_ships(link, gap_symbols, esn0_db):
    scene = replace(under("fleet", link), gap_symbols=gap_symbols)
    errors = [message.snr_db - esn0_db for message in received(recorded(scene, esn0_db, 20)[0])]
    assert len(errors) > 17
    assert abs(np.mean(errors)) < 0.5
    assert max(map(abs, errors)) < 1.5


@pytest.mark.parametrize(("level_dbfs", "esn0_db"), [(-6, 30), (-70, 8), (40, 15)])
@pytest.mark.parametrize("link", [PLAIN, Link(code="conv")], ids=["plain", "conv"])
def test_the_level_is_the_burst_s_own_without_the_noise(link, level_dbfs, esn0_db):
    samples, _ = recorded(Scene(link, level_dbfs=level_dbfs), esn0_db, 20)
    levels = [message.level_dbfs for message in received(samples)]
    assert np.mean(levels) == pytest.approx(level_dbfs, abs=0.25)
