import numpy as np
import pytest
from scipy import stats

from magmsk.sim.noise import complex_noise, generator


def test_noise_is_white_circular_and_gaussian_into_the_tails():
    noise = complex_noise(generator(1), (8_000_000,))
    rails = noise.view(np.float32).astype(float) * 2**0.5
    assert stats.kstest(rails[:1_000_000], "norm").pvalue > 0.01
    assert stats.kstest(np.angle(noise[:500_000]), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01
    assert rails.var() == pytest.approx(1, abs=4 * (2 / len(rails)) ** 0.5)
    for sigmas in (3, 4, 4.5):
        expected = 2 * len(rails) * stats.norm.sf(sigmas)
        assert abs(np.count_nonzero(abs(rails) > sigmas) - expected) < 4 * expected**0.5
    for lag in (1, 2, 16):
        assert abs(np.mean(rails[lag:] * rails[:-lag])) < 1e-3
