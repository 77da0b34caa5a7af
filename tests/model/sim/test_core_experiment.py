from dataclasses import replace

import numpy as np
import pytest

from magmsk import Config, Link, Workers
from magmsk.sim.blind import AT_THE_CORE, BitTrueCore, BlindExperiment
from magmsk.sim.core_experiment import CoreExperiment, CoreReceiver
from magmsk.sim.core_stages import CoreStage
from magmsk.sim.curves import sweep

ENDS = CoreReceiver(stage=CoreStage.FLOAT), CoreReceiver()


def test_its_two_ends_lose_the_packets_that_rx_with_core_does():
    cores = BitTrueCore(arith="float"), BitTrueCore()
    theirs = BlindExperiment(AT_THE_CORE, cores).run(4.5, 0) & 3
    assert 30 < np.count_nonzero(theirs) < 150
    assert np.count_nonzero(CoreExperiment(AT_THE_CORE, ENDS).run(4.5, 0) != theirs) <= 1


@pytest.mark.long
@pytest.mark.parametrize(("code", "esn0_db"), [("conv", 4.5), ("turbo", 5.5)])
def test_screening_misses_few_lost_packets_and_invents_none(code, esn0_db):
    middle = CoreReceiver(stage=CoreStage.ESTIMATOR)
    receivers = (*ENDS, middle, replace(middle, is_screened=True))
    lost_by = CoreExperiment(replace(AT_THE_CORE, link=Link(code=code)), receivers).run(esn0_db, 0)
    every, screened = (set(np.flatnonzero(lost_by >> n & 1)) for n in (2, 3))
    assert screened <= every
    assert len(screened) >= 0.93 * len(every) > 30


def test_a_sweep_leaves_out_the_receivers_that_it_has_done_with():
    starved = CoreReceiver(Config.from_dict({"llr": "s1.1"}))
    trial = CoreExperiment(AT_THE_CORE, (CoreReceiver(), starved))
    curves = sweep(trial, 0.1, 10, Workers(1), start=3.5, step=1)
    assert (curves.points[0].idle, curves.points[-1].idle) == (set(), {0})
    assert curves.loss(0.1, 1).low > 0.5
