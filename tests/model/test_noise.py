import numpy as np
import pytest
from scipy import stats

from magmsk import Code, Config, transmit
from magmsk.sim.levels import through_awgn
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


@pytest.mark.parametrize(("code", "delta_a"), [(Code.NONE, 0.4), (Code.CONV, 0.4), (Code.TURBO, 1)])
def test_es_is_the_mean_symbol_energy_in_the_code_block(code, delta_a):
    rng, config = generator(2), Config()
    bursts = transmit([rng.bytes(21) for _ in range(300)], code, delta_a)
    sent = np.array([burst[40 * 8 : 224 * 8] for burst in bursts])
    clean, noisy = (through_awgn(sent, db, code, delta_a, config, rng) * 1.0 for db in (200, 7))
    measured = 8 * np.mean(clean**2) / np.mean((noisy - clean) ** 2)
    assert 10 * np.log10(measured) == pytest.approx(7, abs=0.05)
