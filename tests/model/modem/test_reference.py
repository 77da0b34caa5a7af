"""The fast demodulator against the plain one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from magmsk import Config, InputError
from magmsk.modem import reference
from magmsk.modem.demodulator import demodulate, demodulate_fixed
from word_lengths import configs, raw_values


@settings(max_examples=150)
@given(configs("delta_a", "symbol", "branch", "llr"), st.integers(1, 24), st.data())
def test_the_kernel_is_bit_true_with_any_word_lengths(config, length, data):
    symbols = data.draw(raw_values(config.symbol, length))
    delta_a = data.draw(st.integers(0, config.delta_a.high))
    (signs,), (levels,) = demodulate_fixed(symbols[None], delta_a, config)
    assert (signs.tolist(), levels.tolist()) == reference.demodulate(symbols, delta_a, config)


@pytest.mark.parametrize("delta_a", [0, 0.4, 2])
def test_the_kernel_agrees_in_floating_point(delta_a):
    symbols = np.random.default_rng(1).normal(size=(33, 57))
    wanted = [reference.demodulate(row, delta_a) for row in symbols]
    assert np.allclose(np.stack(demodulate(symbols, delta_a), axis=1), wanted, atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, 2]], 0.4), "one row"),
        (([1j], 0.4), "real numbers"),
        ((np.array([1j]), 0.4), "real numbers"),
        (([1], 410), "delta-a must be 0 to 2"),
        (([1], 0.4, Config()), "delta-a must be raw u1.10"),
        (([32], 410, Config()), "symbols must be raw s1.4"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        reference.demodulate(*arguments)
