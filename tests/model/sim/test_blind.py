import math
from itertools import islice

import numpy as np
import pytest

from magmsk import Config, Link
from magmsk.sim.blind import AT_THE_CORE, BitTrueCore, BlindExperiment, IdealDiscriminator
from magmsk.sim.capture import Scene, capture
from magmsk.sim.levels import INPUT_LEVEL_DBFS, noise_variance
from magmsk.sim.noise import generator


def test_an_experiment_counts_lost_wrong_and_repeated_messages():
    class Careless(IdealDiscriminator):
        def payloads(self, pieces, scene, sent):
            return [burst.payload for burst in sent[3:]] + [b"made up", sent[5].payload]

    outcomes = BlindExperiment(Scene(Link(payload_bytes=8)), (Careless(),)).run(10, 0)
    assert np.flatnonzero(outcomes & 1).tolist() == [0, 1, 2]
    assert np.count_nonzero(outcomes & 2) == 2


def level_for_adc_noise(steps, esn0_db):
    """A burst's dBFS after decimating by 400, if I and Q have this noise at the 12-bit ADC."""
    variance = 2 * (steps / 2048) ** 2 / 400
    return 10 * math.log10(variance / noise_variance(esn0_db, 1))


@pytest.mark.parametrize(
    ("dbfs", "config"),
    [
        pytest.param(level_for_adc_noise(4, 5.8), Config(), id="4 steps"),
        pytest.param(level_for_adc_noise(3, 5.8), Config(), id="3 steps"),
        pytest.param(-6, Config(), id="loud"),
        pytest.param(-80, Config.from_dict({"rx_sample": "s0.7"}), id="narrow"),
    ],
)
def test_the_core_has_the_whole_range_of_the_down_converter(dbfs, config):
    pieces, sent = zip(*islice(capture(AT_THE_CORE, 5.8, generator(3)), 200), strict=True)
    gain = 10 ** ((dbfs - INPUT_LEVEL_DBFS) / 20)
    received = BitTrueCore(config=config).payloads([gain * p for p in pieces], AT_THE_CORE.rate, 0)
    assert sum(burst.payload in received for burst in sent) >= 198
