"""The fast kernels against the plain decoders, and those against exhaustive search."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from magmsk import Config, InputError
from magmsk.fec import reference
from magmsk.fec.qpp import QPP_COEFFICIENTS
from magmsk.fec.rsc import CONV_RSC, TURBO_RSC
from magmsk.fec.turbo_decoder import turbo_decode
from magmsk.fec.turbo_encoder import turbo_code_word
from magmsk.fec.viterbi_decoder import viterbi_decode
from word_lengths import configs, raw_values

INPUTS = np.array(list(itertools.product((0, 1), repeat=10)))


def test_acs_selects_the_smallest_sum_and_the_first_in_a_tie():
    assert reference.acs([5, 1], [0, 3]) == (4, 1)
    assert reference.acs([5, 1], [-1, 3]) == (4, 0)


def test_narrow_numpy_integers_do_not_wrap():
    hundreds = np.full(12, 100, np.int8)
    assert reference.acs(hundreds, hundreds) == (200, 0)
    assert reference.max_log_map(hundreds, hundreds) == [600] * 9


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_finds_the_likeliest_of_all_code_words(seed):
    word = np.random.default_rng(seed).normal(size=(2, 18))
    metrics = np.einsum("csk,sk->c", CONV_RSC.encode(INPUTS), word)
    assert reference.viterbi_decode(word) == INPUTS[metrics.argmin()].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_max_log_map_equals_a_search_over_all_code_words(seed):
    word = np.random.default_rng(seed).normal(size=(2, 13))
    metrics = np.einsum("csk,sk->c", TURBO_RSC.encode(INPUTS), word)
    wanted = [metrics[bit == 1].min() - metrics[bit == 0].min() for bit in INPUTS.T]
    assert np.allclose(reference.max_log_map(*word), wanted)


@settings(max_examples=30)
@given(configs("llr", survivor_steps=st.sampled_from([64, 128])), st.data())
def test_the_viterbi_kernel_is_bit_true_with_any_word_lengths(config, data):
    ring = config.survivor_steps
    edges = [9, ring, ring + 1, ring + ring // 4, ring + ring // 4 + 1]
    steps = data.draw(st.sampled_from(edges) | st.integers(9, 180))
    word = data.draw(raw_values(config.llr, (2, steps)))
    assert viterbi_decode(word[None], config)[0].tolist() == reference.viterbi_decode(word, config)


def test_the_viterbi_kernel_is_bit_true_where_the_default_ring_changes_the_result():
    word = np.random.default_rng(3).integers(-128, 128, (2, 800)) >> [[0], [2]]
    bits = reference.viterbi_decode(word, Config())
    assert viterbi_decode(word[None], Config())[0].tolist() == bits
    assert viterbi_decode(word[None])[0].tolist() == reference.viterbi_decode(word) != bits


@given(
    configs("llr", extrinsic_extra_bits=st.integers(0, 4)),
    st.sampled_from([size for size in QPP_COEFFICIENTS if size <= 96]),
    st.integers(1, 4),
    st.data(),
)
def test_the_turbo_kernel_is_bit_true_with_any_word_lengths(config, size, iterations, data):
    word = data.draw(raw_values(config.llr, (3, size + 4)))
    if data.draw(st.booleans()):
        # Only near a code word do extrinsic values grow until they saturate.
        sent = turbo_code_word((word[:1, :size] & 1).astype(np.uint8))[0]
        word = np.where(word % 8 == 3, word, np.where(sent, -abs(word), abs(word)))
        word = word.clip(config.llr.low, config.llr.high)
    margin = data.draw(st.sampled_from([0, 1, -config.llr.low]))
    fast = turbo_decode(word[None], config, iterations, margin)
    wanted = reference.turbo_decode(word, config, iterations, margin)
    assert (fast.bits[0].tolist(), fast.llrs[0].tolist(), fast.iterations[0]) == wanted


def test_the_turbo_kernel_stops_each_block_of_a_batch_where_the_reference_does():
    rng = np.random.default_rng(4)
    clean = 1 - 2.0 * turbo_code_word(rng.integers(0, 2, (35, 40)))
    # Quarters add exactly in single precision too.
    words = np.rint(4 * (clean + rng.normal(0, 1.1, clean.shape))) / 4
    fast = turbo_decode(words, margin=3)
    wanted = [reference.turbo_decode(word, margin=3) for word in words]
    assert len({each.iterations for each in wanted}) > 3
    assert fast.iterations.tolist() == [each.iterations for each in wanted]
    assert fast.llrs.tolist() == [each.llrs for each in wanted]


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda: reference.viterbi_decode(np.zeros((1, 2, 20))), "2 rows"),
        (lambda: reference.viterbi_decode([[1] * 20, [1] * 19]), "equal length"),
        (lambda: reference.viterbi_decode(np.zeros((2, 8))), "more than 8"),
        (lambda: reference.viterbi_decode(np.full((2, 20), np.nan)), "finite"),
        (lambda: reference.viterbi_decode(np.full((2, 20), 0.5), Config()), "raw s1.6"),
        (lambda: reference.viterbi_decode(np.full((2, 20), 128), Config()), "-128 to 127"),
        (lambda: reference.turbo_decode(np.zeros((3, 40))), r"K \+ 4 LLRs .* not 40"),
        (lambda: reference.turbo_decode(np.zeros((3, 44)), 8), "config must be a Config"),
        (lambda: reference.turbo_decode(np.zeros((3, 44)), margin=np.nan), "margin"),
        (lambda: reference.turbo_decode(np.zeros((3, 44)), Config(), margin=1.5), "raw margin"),
        (lambda: reference.max_log_map([1] * 9, [1] * 8), "equal length"),
        (lambda: reference.max_log_map([1] * 3, [1] * 3), "more than 3"),
        (lambda: reference.acs([1, 2], [1]), "for each branch"),
        (lambda: reference.turbo_decode(np.zeros((3, 44)), iterations=0), "iterations"),
        (lambda: reference.turbo_decode(np.zeros((3, 44)), iterations=1.5), "iterations"),
    ],
)
def test_bad_input_is_refused(slip, cause):
    with pytest.raises(InputError, match=cause):
        slip()
