"""Seeded, reduced measurements of the README's figures that no other test pins."""

import numpy as np
import pytest

from magmsk import Link, Workers
from magmsk.report.legacy import SENSITIVITY_PER
from magmsk.sim.blind import AT_THE_CORE, BitTrueCore, BlindExperiment, HostReceiver
from magmsk.sim.capture import Scene
from magmsk.sim.driver import Stop, measure
from magmsk.sim.legacy_programs import PROGRAMS, count_lost, installed_decoders
from magmsk.sim.statistics import crossing


def one_chunk(scene, receiver, esn0_db):
    return measure(BlindExperiment(scene, (receiver,)), esn0_db, Stop(1024, 1024), Workers(1))


@pytest.mark.parametrize(
    ("scene", "receiver", "esn0_db"),
    [
        pytest.param(Scene(Link(code="none")), HostReceiver(), 6.30, id="plain"),
        pytest.param(Scene(Link(code="turbo")), HostReceiver(), 6.13, id="turbo"),
        pytest.param(Scene(Link(code="conv")), HostReceiver(), 4.92, id="conv"),
        pytest.param(AT_THE_CORE, BitTrueCore(), 5.15, id="core"),
    ],
)
def test_one_burst_in_a_hundred_is_lost_at_the_stated_snr(scene, receiver, esn0_db):
    low, high = one_chunk(scene, receiver, esn0_db).interval
    assert low < 0.01 < high


def test_a_carrier_error_of_2_2_khz_is_followed():
    assert one_chunk(Scene(carrier_hz=(2200, 2200)), HostReceiver(), 7).per < 0.01


def test_third_party_legacy_receivers_pay_about_1_5_db():
    if len(installed_decoders()) < len(PROGRAMS):
        pytest.skip("needs Debian's gnuais and direwolf")
    grid, bursts = np.array([12.0, 14, 16, 18]), 200

    def needed(delta_a):
        lost = [list(count_lost(delta_a, esn0_db, bursts, 1).values()) for esn0_db in grid]
        return crossing(grid, np.transpose(lost), np.full(len(grid), bursts), SENSITIVITY_PER)

    assert needed(0.4) - needed(0) == pytest.approx([1.5, 1.5], abs=0.5)
