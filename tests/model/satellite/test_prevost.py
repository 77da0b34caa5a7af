import numpy as np

from magmsk.satellite.crc_trellis import WIDTHS, Path
from magmsk.satellite.prevost import Prevost, Tracking, candidate_of
from magmsk.sim.prevost_trial import IDEAL_SYNC, PrevostTrial


def test_tracking_beats_prevost_s_baseline_and_the_index_gains_more():
    trials = (PrevostTrial(Prevost(tracking, WIDTHS[:4])) for tracking in reversed(Tracking))
    baseline, fixed, estimated = (
        sum(np.count_nonzero(trial.run(8, chunk) & 1) for chunk in range(12)) for trial in trials
    )
    assert baseline > fixed > 3 * estimated + 3


def test_a_path_that_beats_the_unconstrained_one_is_tested_too():
    repairs = [candidate_of(Path(b"", each), IDEAL_SYNC).repair for each in (-1, 0, 1)]
    assert repairs == ["trellis", "none", "trellis"]
