import pytest

from bursts import burst
from magmsk.sim.noise import complex_noise, generator


@pytest.fixture(scope="module")
def noisy():
    """Phase bits, amplitude bits, and their bursts at ΔA 0.8 with a noise variance of 2."""
    rng = generator(2)
    phase, amplitude = rng.integers(0, 2, (20, 200)), rng.integers(0, 2, (20, 184))
    clean = burst(phase, amplitude, 0.8)
    return phase, amplitude, clean + 2**0.5 * complex_noise(rng, clean.shape)
