import numpy as np

from magmsk import Config
from magmsk.modem.demodulator import demodulate, demodulate_fixed
from magmsk.modem.matched_filter import (
    matched_filter,
    matched_filter_fixed,
    raw_gain,
)
from magmsk.modem.modulator import raw_delta_a
from magmsk.sim.levels import digitise


def test_wide_integers_converge_on_floating_point(noisy):
    formats = {"rx_sample": "s0.17", "tap": "u0.16", "filtered": "s1.20", "gain": "u4.14"}
    config = Config.from_dict({**formats, "symbol": "s4.12", "branch": "s4.14", "llr": "s5.10"})
    symbols = matched_filter_fixed(
        digitise(noisy[2], 0.1, config), 184, raw_gain(0.1, config), config
    )
    exact = matched_filter(noisy[2], 184)
    assert np.allclose(config.symbol.real(symbols), exact, atol=3e-4)
    llrs = demodulate_fixed(symbols, raw_delta_a(0.8, config), config)
    assert np.allclose(config.llr.real(llrs), demodulate(exact, 0.8), atol=5e-3)
