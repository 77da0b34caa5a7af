import itertools

import numpy as np
import pytest

from magmsk import Config
from magmsk.fec import reference
from magmsk.fec.qpp import qpp
from magmsk.fec.turbo_decoder import turbo_decode
from magmsk.fec.turbo_encoder import turbo_code_word
from support import bits, outside_rows
from word_lengths import CONFIGS, extreme_llrs


def lte_extrinsic(systematic, parity):
    """Max-Log-MAP on the constituent code, written from figure 5.1.3-2 of 3GPP TS 36.212."""
    branches = [
        ((a, b, c), (x ^ b ^ c, a, b), x, x ^ b ^ c ^ a ^ c)
        for a, b, c, x in itertools.product((0, 1), repeat=4)
    ]

    def sweep(steps, source, target):
        metrics = [{(0, 0, 0): 0}]
        for k in steps:
            metrics.append({})
            for branch in (branch for branch in branches if branch[source] in metrics[-2]):
                metric = (
                    metrics[-2][branch[source]] + branch[2] * systematic[k] + branch[3] * parity[k]
                )
                metrics[-1][branch[target]] = min(metric, metrics[-1].get(branch[target], np.inf))
        return metrics

    steps = range(len(parity))
    alpha, beta = sweep(steps, 0, 1), sweep(steps[::-1], 1, 0)[::-1]

    def best(k, bit):
        taken = (branch for branch in branches if branch[2] == bit)
        return min(alpha[k].get(s, np.inf) + z * parity[k] + beta[k + 1][t] for s, t, _, z in taken)

    return np.array([best(k, 1) - best(k, 0) for k in steps[:-3]])


def textbook_turbo(word, iterations, low=-np.inf, high=np.inf):
    size = word.shape[1] - 4
    (x0, x1, x2, x3), (y0, y1, y2, y3), (z0, z1, z2, z3) = word[:, size:]
    tails = [([x0, z0, y1], [y0, x1, z1]), ([x2, z2, y3], [y2, x3, z3])]
    prior, posterior = np.zeros(size), np.zeros(size)
    for half, order in [(0, np.arange(size)), (1, qpp(size))] * iterations:
        known = (word[0, :size] + prior)[order]
        extrinsic = lte_extrinsic(
            [*known, *tails[half][0]], [*word[1 + half, :size], *tails[half][1]]
        )
        prior[order], posterior[order] = extrinsic.clip(low, high), known + extrinsic
    return posterior


def test_floating_point_turbo_decoder_equals_the_textbook():
    words = np.random.default_rng(1).normal(0.5, 1, (3, 3, 60))
    wanted = [textbook_turbo(word, 3) for word in words]
    assert np.allclose(turbo_decode(words, iterations=3).llrs, wanted, atol=1e-3)
    assert np.allclose([reference.turbo_decode(word, iterations=3).llrs for word in words], wanted)


@pytest.mark.parametrize("config", CONFIGS)
def test_bit_true_turbo_decoder_equals_unbounded_arithmetic_at_the_extremes(config):
    words = extreme_llrs(config, (3, 60))
    wanted = [
        textbook_turbo(word, 3, config.extrinsic.low, config.extrinsic.high) for word in words
    ]
    assert np.array_equal(turbo_decode(words, config, iterations=3).llrs, wanted)


def test_turbo_decoder_decodes_turbofec_s_code_words_in_noise():
    rng = np.random.default_rng(3)
    for row in outside_rows("lte_turbo.csv"):
        clean = 1 - 2.0 * np.array([bits(row[name]) for name in ("d0", "d1", "d2")])
        noisy = np.rint(4 * (clean + rng.normal(0, 0.75, clean.shape)))[None]
        assert np.any(noisy[0, 0] * clean[0] < 0)
        assert np.array_equal(turbo_decode(noisy, Config()).bits[0], bits(row["input"]))


def test_a_block_that_stops_early_equals_one_run_for_that_many_iterations():
    rng, config = np.random.default_rng(4), Config()
    clean = 1 - 2.0 * turbo_code_word(rng.integers(0, 2, (70, 184)))
    words = np.rint(4 * (clean + rng.normal(0, 1.1, clean.shape)))
    result = turbo_decode(words, config, margin=12)
    assert len(set(result.iterations)) > 3
    for word, llrs, iterations in zip(words, result.llrs, result.iterations, strict=True):
        assert np.array_equal(llrs, turbo_decode(word[None], config, iterations).llrs[0])
        assert iterations == 8 or abs(llrs).min() >= 12
