import pytest

from magmsk.report import conditions
from reporting import study


def test_the_fleet_costs_bursts_that_white_noise_does_not(monkeypatch):
    monkeypatch.setattr(conditions, "ESN0_DB", {"white-noise": (6.5,), "fleet": (6.5,)})
    monkeypatch.setattr(conditions, "Code", [conditions.Code.NONE])
    monkeypatch.setattr(conditions, "has_ais_catcher", lambda: False)
    small = study(100)
    conditions.add_conditions(report := small.begin("", ""), small)
    noise, _, fleet, core_in_fleet = (row["none"] for row in report.tables["conditions"].records())
    assert noise < 15 < fleet < core_in_fleet < 100


def test_the_three_receivers_are_swept_on_the_same_recordings(monkeypatch):
    monkeypatch.setattr(conditions, "SWEEPS", [("fleet", conditions.Code.CONV, 0.1, 4)])
    small = study(10)
    conditions.add_field_sensitivity(report := small.begin("", ""), small)
    (row,) = report.tables["field"].records()
    assert row["float_db"] == pytest.approx(row["fixed_db"], abs=0.1)
    assert 4 < row["fixed_db"] < row["core_db"] < 5.3
