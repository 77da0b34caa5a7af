import numpy as np
import pytest

from magmsk.satellite.band import filtered
from magmsk.sim.noise import complex_noise, generator


def test_the_mixing_filter_equals_a_convolution():
    rng = generator(2)
    samples, taps = complex_noise(rng, (200,), 1).astype(complex), rng.normal(size=9)
    mixed = samples * np.exp(-2j * np.pi * 1234 / 38_400 * np.arange(200))
    wanted = np.correlate(np.pad(mixed, 20), taps)[15::4][:54]
    assert filtered(samples, 1234.0, taps, -5, 4, 54) == pytest.approx(wanted, abs=1e-9)
