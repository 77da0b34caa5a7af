import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

from magmsk import Code, Config, Format, example_payloads, receive_ideal, transmit
from magmsk.ais.frame import RAMP_AND_PREAMBLE
from magmsk.ais.framer import frame_one
from magmsk.modem.demodulator import OVERLAP, demodulate, demodulate_fixed
from magmsk.modem.joint_demodulator import Algorithm, joint_demodulate
from magmsk.modem.matched_filter import (
    PREAMBLE_SIGNS,
    matched_filter,
    matched_filter_fixed,
    raw_gain,
)
from magmsk.modem.modulator import modulate, raw_delta_a
from magmsk.sim.levels import block_power, digitise, input_level, through_awgn
from magmsk.sim.noise import complex_noise, generator

HEAD_PHASE = np.cumsum(1 - np.array(RAMP_AND_PREAMBLE)) % 2


def burst(phase, amplitude, delta_a):
    """Our head, then these bits."""
    phase = np.hstack([np.tile(HEAD_PHASE, (len(phase), 1)), phase])
    amplitude = np.pad(amplitude, ((0, 0), (40, phase.shape[1] - 40 - amplitude.shape[1])))
    return modulate(phase, amplitude, delta_a, ramps=False)


def code_block(phase):
    """The rail signs after our head, against the flag's last two."""
    signs = PREAMBLE_SIGNS[-1] * np.cumprod(1 - 2 * phase, axis=1)
    return (signs != np.resize(PREAMBLE_SIGNS[-2:], phase.shape[1])).astype(int)


def llrs_over(weights, labels, combine):
    return [combine(weights[bit == 0]) - combine(weights[bit == 1]) for bit in labels.T]


@pytest.mark.parametrize("algorithm", Algorithm)
def test_joint_demodulator_equals_the_paper_s_sums_over_all_sequences(algorithm):
    everything = np.array(list(itertools.product((0, 1), repeat=12)))
    phase, amplitude = everything[:, :9], everything[:, 9:]
    candidates, variance = burst(phase, amplitude, 0.8), 6
    received = candidates[1234] + variance**0.5 * complex_noise(generator(1), candidates.shape[1:])
    weights = -(abs(candidates - received)[:, : 47 * 8] ** 2).sum(axis=1) / variance
    combine = np.max if algorithm == Algorithm.MAX_LOG_MAP else logsumexp
    options = {"preamble_signs": PREAMBLE_SIGNS, "algorithm": algorithm, "span": 5}
    llrs = joint_demodulate(received[None], range(40, 43), 0.8, variance, **options)
    assert np.allclose(
        llrs.sign[0], llrs_over(weights, code_block(phase)[:, :3], combine), atol=1e-4
    )
    assert np.allclose(llrs.level[0], llrs_over(weights, amplitude, combine), atol=1e-4)


@pytest.fixture(scope="module")
def noisy():
    """Phase bits, amplitude bits, and their bursts at ΔA 0.8 with a noise variance of 2."""
    rng = generator(2)
    phase, amplitude = rng.integers(0, 2, (20, 200)), rng.integers(0, 2, (20, 184))
    clean = burst(phase, amplitude, 0.8)
    return phase, amplitude, clean + 2**0.5 * complex_noise(rng, clean.shape)


def test_64_states_are_as_good_as_the_whole_pulse(noisy):
    cropped, whole = (joint_demodulate(noisy[2], range(40, 224), 0.8, 2, span=n) for n in (3, 5))
    assert np.allclose(cropped, whole, atol=0.05)


def test_without_a_known_head_the_llrs_are_about_the_phase_bits(noisy):
    phase, amplitude, _ = noisy
    llrs = joint_demodulate(burst(phase, amplitude, 0.8), range(40, 224), 0.8, 1)
    assert np.array_equal(llrs.sign < 0, phase[:, :184])
    assert np.array_equal(llrs.level < 0, amplitude)


def test_the_reduced_trellis_is_close_to_the_joint_one(noisy):
    joint = joint_demodulate(noisy[2], range(40, 224), 0.8, 2, preamble_signs=PREAMBLE_SIGNS)
    reduced = demodulate(matched_filter(noisy[2], 184), 0.8)
    for ours, wanted in zip(reduced, joint, strict=True):
        assert np.std(8 * ours - wanted) < 0.1 * np.std(wanted)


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
    assert np.allclose(llrs, llrs_over(weights, everything, np.max), atol=1e-5)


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


def test_16_bit_path_costs_cannot_overflow():
    """The widest formats that still run in 16 bits, at full scale, against floating point."""
    config = Config(symbol=Format(True, 2, 9), branch=Format(True, 2, 9), llr=Format(True, 5, 9))
    symbols = np.random.default_rng(4).choice([config.symbol.low, config.symbol.high, 0], (8, 1232))
    llrs = demodulate_fixed(symbols, 1024, config)
    assert np.allclose(config.llr.real(llrs), demodulate(config.symbol.real(symbols), 1), atol=0.02)


@pytest.mark.parametrize("code", Code)
def test_messages_come_back_through_the_bit_true_chain(code):
    config, payloads = Config(), [*example_payloads(), bytes(5), b"\xff" * 126]
    for payload, sent in zip(payloads, transmit(payloads, code), strict=True):
        received = through_awgn(sent[None], 12, code, 0.4, config, generator(5))
        length = frame_one(payload).block.shape[1]
        assert receive_ideal(received, length, input_level(block_power(code, 0.4)), code) == [
            payload
        ]
        assert receive_ideal(0 * received, length, 0.1, code) == [None]
