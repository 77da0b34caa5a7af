import numpy as np
import pytest

from magmsk import Code, Config, transmit
from magmsk.sim.levels import through_awgn
from magmsk.sim.noise import generator


@pytest.mark.parametrize(("code", "delta_a"), [(Code.NONE, 0.4), (Code.CONV, 0.4), (Code.TURBO, 1)])
def test_es_is_the_mean_symbol_energy_in_the_code_block(code, delta_a):
    rng, config = generator(2), Config()
    bursts = transmit([rng.bytes(21) for _ in range(300)], code, delta_a)
    sent = np.array([burst[40 * 8 : 224 * 8] for burst in bursts])
    clean, noisy = (through_awgn(sent, db, code, delta_a, config, rng) * 1.0 for db in (200, 7))
    measured = 8 * np.mean(clean**2) / np.mean((noisy - clean) ** 2)
    assert 10 * np.log10(measured) == pytest.approx(7, abs=0.05)
