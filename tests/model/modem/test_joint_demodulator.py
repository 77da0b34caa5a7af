import itertools

import numpy as np
import pytest
from scipy.special import logsumexp

from bursts import burst, llrs_over
from magmsk.modem.demodulator import demodulate
from magmsk.modem.joint_demodulator import Algorithm, joint_demodulate
from magmsk.modem.matched_filter import (
    PREAMBLE_SIGNS,
    matched_filter,
)
from magmsk.sim.noise import complex_noise, generator


def code_block(phase):
    """The rail signs after our preamble, against the flag's last two."""
    signs = PREAMBLE_SIGNS[-1] * np.cumprod(1 - 2 * phase, axis=1)
    return (signs != np.resize(PREAMBLE_SIGNS[-2:], phase.shape[1])).astype(int)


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


def test_64_states_are_as_good_as_the_whole_pulse(noisy):
    cropped, whole = (joint_demodulate(noisy[2], range(40, 224), 0.8, 2, span=n) for n in (3, 5))
    assert np.allclose(cropped, whole, atol=0.05)


def test_without_a_known_preamble_the_llrs_are_about_the_phase_bits(noisy):
    phase, amplitude, _ = noisy
    llrs = joint_demodulate(burst(phase, amplitude, 0.8), range(40, 224), 0.8, 1)
    assert np.array_equal(llrs.sign < 0, phase[:, :184])
    assert np.array_equal(llrs.level < 0, amplitude)


def test_the_reduced_trellis_is_close_to_the_joint_one(noisy):
    joint = joint_demodulate(noisy[2], range(40, 224), 0.8, 2, preamble_signs=PREAMBLE_SIGNS)
    reduced = demodulate(matched_filter(noisy[2], 184), 0.8)
    for ours, wanted in zip(reduced, joint, strict=True):
        assert np.std(8 * ours - wanted) < 0.1 * np.std(wanted)
