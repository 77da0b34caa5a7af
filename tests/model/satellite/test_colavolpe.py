import numpy as np

from magmsk.sim.colavolpe_trial import ColavolpeTrial


def test_colavolpe_s_repairs_each_gain_and_the_likelihood_test_keeps_wrong_messages_out():
    outcomes = np.concatenate([ColavolpeTrial(10).run(9, chunk) for chunk in range(3)])
    bare, flips, syndrome, *_, wrong = (np.count_nonzero(outcomes >> n & 1) for n in range(8))
    assert bare > 1.5 * flips > 2.25 * syndrome
    assert wrong == 0


def test_frequency_is_found_to_a_ten_thousandth_of_the_symbol_rate_after_detection():
    errors = ColavolpeTrial(10).frequency_errors(12, 0)
    before, after = np.sqrt(np.mean(errors**2, axis=0))
    assert len(errors) > 90
    assert after < 1e-4 < before < 1e-2
