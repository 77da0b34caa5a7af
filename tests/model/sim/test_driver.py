import numpy as np
import pytest

from magmsk import Channel, Link, Workers
from magmsk.sim.driver import Experiment, Stop, measure
from magmsk.sim.receivers import Receiver, Stage
from magmsk.sim.result_file import experiment_of


def test_a_receiver_s_outcome_does_not_depend_on_the_others_beside_it():
    link, receivers = Link(channel=Channel("rician")), tuple(map(Receiver, Stage))
    together = Experiment(link, receivers).run(7, 3)
    for index, receiver in enumerate(receivers):
        assert np.array_equal(Experiment(link, (receiver,)).run(7, 3), together >> index & 1)


def test_seeds_and_chunks_give_different_noise():
    runs = [
        Experiment(Link(), (Receiver(),), seed).run(4, chunk)
        for seed, chunk in ((1, 0), (1, 1), (2, 0))
    ]
    assert np.all(abs(np.corrcoef(runs) - np.eye(3)) < 0.1)


@pytest.mark.parametrize("condition", [None, "fleet"])
def test_a_few_packets_fare_as_in_their_whole_chunk_but_the_rest_is_not_run(condition):
    experiment = experiment_of(Link(), Receiver(), 1, condition)
    whole = experiment.run(3.5, 0)
    for count in (1, 70):
        point = measure(experiment, 3.5, Stop(count, count), Workers(1))
        assert point.failed == np.flatnonzero(whole[:count]).tolist()
    assert not experiment.run_first(-10, 0, 1)[64:].any()
