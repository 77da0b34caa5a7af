import math

import numpy as np
import pytest

from magmsk.satellite.estimators import mengali_morelli
from magmsk.sim.noise import complex_noise, generator


def test_the_frequency_estimator_reaches_the_cramer_rao_bound():
    rng, count, variance = generator(3), 200, 0.1
    errors = [
        mengali_morelli(np.exp(2j * np.pi * turns * np.arange(count)) + noise) - turns
        for turns in rng.uniform(-0.4, 0.4, 300)
        for noise in [complex_noise(rng, (count,), variance)]
    ]
    bound = math.sqrt(3 * variance / (2 * math.pi**2 * count**3))
    assert np.std(errors) / bound == pytest.approx(1, abs=0.15)
