from collections import Counter

import numpy as np
from scipy.stats import norm

from magmsk.sim.curves import Curves
from magmsk.sim.driver import Point


def test_the_interval_of_a_loss_covers_a_known_loss_and_gains_from_shared_noise():
    """Two threshold receivers, 0.1 dB apart, on the same Gaussian noise."""
    rng, covered, widths = np.random.default_rng(1), 0, []
    for _ in range(100):
        points = []
        for esn0_db in (2.0, 2.25, 2.5, 2.75):
            both, either = norm.sf([esn0_db, esn0_db - 0.1])
            counts = rng.multinomial(30_000, [both, either - both, 1 - either]).tolist()
            points.append(Point(esn0_db, 30_000, Counter({3: counts[0], 2: counts[1]})))
        curves = Curves(points, 2)
        loss, alone = curves.loss(1e-2, 1), curves.needed(1e-2)
        covered += loss.low <= 0.1 <= loss.high
        widths.append((loss.high - loss.low) / (alone.high - alone.low))
    assert 88 <= covered < 100
    assert np.mean(widths) < 2**0.5
