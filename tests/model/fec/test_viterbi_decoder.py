import itertools

import numpy as np
import pytest

from magmsk import Config
from magmsk.fec.rsc import CONV_RSC
from magmsk.fec.viterbi_decoder import viterbi_decode
from word_lengths import CONFIGS, WIDEST, WIDEST_IN_16_BITS, extreme_llrs


@pytest.mark.parametrize("config", [None, *CONFIGS])
def test_viterbi_decoder_finds_the_likeliest_of_all_code_words(config):
    everything = CONV_RSC.encode(np.array(list(itertools.product((0, 1), repeat=13)))).astype(float)
    words = (
        extreme_llrs(config, (2, 21))
        if config
        else np.random.default_rng(5).normal(size=(40, 2, 21))
    )
    chosen = CONV_RSC.encode(viterbi_decode(words, config))
    least = np.einsum("csk,bsk->bc", everything, words).min(axis=1)
    assert np.allclose((chosen * words).sum(axis=(1, 2)), least, rtol=0, atol=1e-9)


@pytest.mark.parametrize("config", [Config(), WIDEST_IN_16_BITS, WIDEST])
def test_integer_viterbi_decoder_cannot_overflow(config):
    words = extreme_llrs(config, (2, config.survivor_steps))
    assert np.array_equal(viterbi_decode(words, config), viterbi_decode(words))


def test_the_default_survivor_ring_is_nearly_as_good_as_a_full_traceback():
    rng = np.random.default_rng(6)
    sent = rng.integers(0, 2, (3000, 1232))
    # The parity is as weak as at a ΔA of 0.25, where survivors are slow to merge.
    amplitudes = np.array([[1], [0.125]])
    noisy = amplitudes * (1 - 2.0 * CONV_RSC.encode(sent)) + rng.normal(0, 0.39, (3000, 2, 1240))
    words = np.rint(64 * amplitudes * noisy).clip(-128, 127)

    def errors(config):
        return np.any(viterbi_decode(words, config) != sent, axis=1).sum()

    assert errors(None) > 100
    # A traceback from state 0, as is usual with stronger parity, has 1.4 times the errors.
    assert errors(Config()) < 1.1 * errors(None)
    assert errors(Config(survivor_steps=256)) > 1.5 * errors(None)
