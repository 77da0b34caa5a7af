import math

import numpy as np
import pytest

from magmsk import Config
from magmsk.sim.noise import generator
from matisk import Waveform, measure_sir, modulate
from matisk.link import random_points
from support import OTHER_CONFIG

PAPER = Waveform()


@pytest.mark.parametrize("config", [Config(), OTHER_CONFIG])
@pytest.mark.parametrize("oversampling", [1, 2])
def test_fixed_point_is_floating_point_rounded(config, oversampling):
    points = random_points(PAPER, 40, generator(2))
    fixed, exact = (
        modulate(points, PAPER, oversampling=oversampling, config=c) for c in (config, None)
    )
    assert (
        abs(np.angle(fixed / exact)).max() < math.pi * config.tisk_phase.lsb + config.tx_sample.lsb
    )
    assert abs(abs(fixed) - 1).max() < config.tx_sample.lsb


def test_fixed_point_costs_at_most_half_a_db_of_sir_unless_it_is_starved():
    exact, starved = measure_sir(PAPER), Config.from_dict({"tx_sample": "s0.5"})
    assert (
        abs(exact - measure_sir(PAPER, config=Config()))
        <= 0.5
        < exact - measure_sir(PAPER, config=starved)
    )
