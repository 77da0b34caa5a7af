import numpy as np
import pytest

from magmsk import Link
from magmsk.sim.capture import Scene, capture
from magmsk.sim.noise import generator


@pytest.mark.parametrize("code", ["none", "conv"])
def test_the_recordings_have_the_stated_level_and_noise(code):
    scene = Scene(Link(code=code), gap_symbols=(100, 100))
    pieces = np.array([piece[:3300] for piece, _ in capture(scene, 7, generator(2))])
    noise, both = (np.mean(abs(part) ** 2) for part in (pieces[:, :1000], pieces[:, 1420:3220]))
    assert 10 * np.log10(both - noise) == pytest.approx(-18, abs=0.05)
    assert 10 * np.log10(10 * (both - noise) / noise) == pytest.approx(7, abs=0.05)
