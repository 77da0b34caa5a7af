import itertools

import numpy as np

from bursts import llrs_over
from magmsk import Config, Format
from magmsk.modem import reference
from magmsk.modem.demodulator import OVERLAP, demodulate, demodulate_fixed


def test_the_reduced_trellis_equals_a_search_over_all_sequences():
    symbols = np.random.default_rng(3).normal(size=7)
    everything = np.array(list(itertools.product((0, 1), repeat=14)))
    sign, level = (
        np.pad(1 - 2 * half, ((0, 0), (2, 0)), constant_values=1)
        for half in np.hsplit(everything, 2)
    )
    value = (sign * (1 + 0.3 * level))[:, 2:]
    overlap = sign[:, 2:] * sign[:, :-2] * (1 + 0.3 * (level[:, 2:] + level[:, :-2]))
    weights = (value * symbols - value**2 / 2 + OVERLAP * overlap).sum(axis=1)
    llrs = np.concatenate(demodulate(symbols[None], 0.6), axis=1)[0]
    wanted = llrs_over(weights, everything, np.max)
    assert np.allclose(llrs, wanted, atol=1e-5)
    assert np.allclose(np.ravel(reference.demodulate(symbols, 0.6)), wanted)


def test_16_bit_path_metrics_cannot_overflow():
    """The widest formats that still run in 16 bits, at full scale, against floating point."""
    config = Config(symbol=Format(True, 2, 9), branch=Format(True, 2, 9), llr=Format(True, 5, 9))
    symbols = np.random.default_rng(4).choice([config.symbol.low, config.symbol.high, 0], (8, 1232))
    llrs = demodulate_fixed(symbols, 1024, config)
    assert np.allclose(config.llr.real(llrs), demodulate(config.symbol.real(symbols), 1), atol=0.02)
