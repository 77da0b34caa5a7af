import numpy as np

from magmsk import Channel, Link
from magmsk.sim.driver import Experiment
from magmsk.sim.receivers import Receiver, Stage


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
