import numpy as np

from magmsk.satellite.crc_trellis import WIDTHS
from magmsk.satellite.prevost import Prevost, Tracking
from magmsk.sim.prevost_trial import PrevostTrial


def test_the_trellis_makes_up_messages_and_they_fail_the_likelihood_test():
    trial = PrevostTrial(Prevost(Tracking.WITH_INDEX, WIDTHS[:4]))
    is_right, passes = np.concatenate([trial.likelihood_tests(3.5, chunk) for chunk in range(6)]).T
    assert np.count_nonzero(~is_right) > 3
    assert not passes[~is_right].any()
    assert trial.likelihood_tests(9, 0).all()
