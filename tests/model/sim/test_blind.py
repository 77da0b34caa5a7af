import numpy as np

from magmsk import Link
from magmsk.sim.blind import BlindExperiment, IdealDiscriminator
from magmsk.sim.capture import Scene


def test_an_experiment_counts_lost_wrong_and_repeated_messages():
    class Careless(IdealDiscriminator):
        def payloads(self, pieces, scene, sent):
            return [burst.payload for burst in sent[3:]] + [b"made up", sent[5].payload]

    outcomes = BlindExperiment(Scene(Link(payload_bytes=8)), (Careless(),)).run(10, 0)
    assert np.flatnonzero(outcomes & 1).tolist() == [0, 1, 2]
    assert np.count_nonzero(outcomes & 2) == 2
