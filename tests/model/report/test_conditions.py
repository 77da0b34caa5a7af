from magmsk.report import conditions
from reporting import study


def test_the_fleet_costs_bursts_that_white_noise_does_not(monkeypatch):
    monkeypatch.setattr(conditions, "ESN0_DB", {"white-noise": (7.5,), "fleet": (7.5,)})
    monkeypatch.setattr(conditions, "Code", [conditions.Code.NONE])
    monkeypatch.setattr(conditions, "has_ais_catcher", lambda: False)
    small = study(100)
    conditions.add_conditions(report := small.begin("", ""), small)
    noise, fleet = report.tables["conditions"].records()
    assert noise["none"] < 10
    assert 150 < fleet["none"] < 230
