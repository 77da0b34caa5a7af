from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from magmsk import Config, Link
from magmsk.blind.arithmetic import BitTrue
from magmsk.report import core_loss
from magmsk.report.signals import add_signals
from magmsk.sim.blind import AT_THE_CORE
from magmsk.sim.core_experiment import CoreExperiment
from magmsk.sim.core_stages import KEYS
from reporting import column, study


@pytest.fixture
def reported(monkeypatch):
    """The core's tables, read at PER 0.1 from 256 packets a point."""
    monkeypatch.setattr(core_loss, "LEVELS_DBFS", (-81,))
    monkeypatch.setattr(CoreExperiment, "chunk_packets", 256)
    quick = partial(core_loss.Comparison, per=0.1, start=3.5, step=1, patience_db=3)
    monkeypatch.setattr(core_loss, "Comparison", quick)

    def run(other=None, **formats):
        own = study(25, **formats)
        core_loss.add_core_loss(report := own.begin("core", ""), own, [Link()], other)
        return report

    return run


def three_sectors(rails):
    angles = np.rint(np.angle(rails @ [1, 1j]) * 1.5 / np.pi) * np.pi / 1.5
    return np.rint(1000 * np.c_[np.cos(angles), np.sin(angles)]).astype(rails.dtype)


NARROWEST_ESTIMATOR = {
    "filter_delay": "u0.1",
    "decision": "s1.2",
    "gain_address": "u2.2",
    "inverse_gain": "u0.6",
    "phase_error": "s0.7",
    "phase": "u0.20",
    "frequency": "s0.26",
    "timing": "s3.15",
    "weight": "u1.6",
}


@pytest.mark.long
@pytest.mark.parametrize(
    ("culprit", "case", "formats"),
    [
        ("channel filter", "weakest", {"channel": "s1.12"}),
        ("burst finder", "conv_0.4", {"sector": "u0.3"}),
        ("burst cutter", "conv_0.4", {"burst": "s1.6 floor wrap"}),
        ("estimator", "conv_0.4", NARROWEST_ESTIMATOR),
        ("weighting", "conv_0.4", {"nats": "s11.1", "precision": "u2.0"}),
        ("decoders", "conv_0.4", {"llr": "s1.2"}),
    ],
)
def test_a_narrowed_stage_takes_the_blame(culprit, case, formats, reported, monkeypatch):
    if culprit == "burst finder":
        # Even its narrowest formats lose nothing, so its limiter gets just three sectors.
        find = BitTrue.find_bursts
        monkeypatch.setattr(
            BitTrue, "find_bursts", lambda self, rails: find(self, three_sectors(rails))
        )
    shares = column(reported(**formats), "core_stages", case)
    innocent = [str(stage) for stage, keys in KEYS.items() if formats.keys().isdisjoint(keys)]
    assert shares[culprit] == max(shares.values()) > 0.08
    assert shares[culprit] > 2 * max(abs(shares[stage]) for stage in innocent)


@pytest.mark.long
def test_two_configurations_are_compared_on_one_page(reported):
    other = Config.from_dict({"channel_tap": "s0.6", "symbol": "s1.1", "llr": "s1.2"})
    report = reported(other)
    (row,) = report.tables["core_loss"].records()
    assert row["other_loss_db"] > 0.25 > abs(row["loss_db"])
    assert row["difference_db"] == pytest.approx(row["other_loss_db"] - row["loss_db"], abs=1e-4)
    assert 0.05 < row["lists_db"] < 0.5
    add_signals(report, study(10), Link(), 5, other)
    signals = {row["signal"]: row for row in report.tables["signals"].records()}
    taps, nats = signals["channel_tap"], signals["nats"]
    assert taps["sqnr_db"] - taps["other_sqnr_db"] == pytest.approx(8 * 6.02, abs=4)
    assert (taps["other_format"], taps["unused_bits"], nats["unused_bits"]) == ("s0.6", 2, 4)


@pytest.mark.long
def test_the_core_loses_little_with_the_fleet_and_in_fading():
    own = study(15)
    core_loss.add_core_conditions(report := own.begin("core", ""), own, [Link()])
    fleet, fading = report.tables["core_conditions"].records()
    assert fleet["esn0_db"] == pytest.approx(5.8, abs=0.4)
    assert fading["esn0_db"] == pytest.approx(16.1, abs=1.2)
    assert max(abs(fleet["loss_db"]), abs(fading["loss_db"])) < 0.3


@pytest.mark.long
@pytest.mark.parametrize("code", ["conv", "turbo"])
def test_the_core_surely_loses_at_most_a_tenth_of_a_db(code):
    scene, receivers = (
        replace(AT_THE_CORE, link=Link(code=code)),
        core_loss.both_arithmetics(Config()),
    )
    assert (
        core_loss.Comparison(study(60), "", scene, receivers).loss(core_loss.BIT_TRUE).high <= 0.1
    )
