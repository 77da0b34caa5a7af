import itertools

import numpy as np
import pytest

from magmsk.satellite.joint_detector import joint_llrs
from magmsk.sim.noise import complex_noise, generator


def test_the_joint_detector_equals_exhaustive_search():
    rng, count, width = generator(1), 10, 7
    firsts = 2 * np.arange(count) + rng.integers(2, size=count)
    pulses = complex_noise(rng, (count, width), 1).astype(complex)
    samples = complex_noise(rng, (firsts[-1] + width,), 4).astype(complex)
    placed = np.zeros((count, len(samples)), complex)
    for row, first, pulse in zip(placed, firsts, pulses, strict=True):
        row[first : first + width] = pulse
    signs = np.array(list(itertools.product((1, -1), repeat=count)))
    errors = np.sum(abs(samples - signs @ placed) ** 2, axis=1)
    wanted = [errors[own < 0].min() - errors[own > 0].min() for own in signs.T]
    assert joint_llrs(samples, firsts, pulses, 4) == pytest.approx(wanted, abs=1e-3)
