from dataclasses import replace

import pytest

from magmsk import Workers
from magmsk.report import Study, satellite, satellite_papers, satellite_report
from magmsk.report.satellite import SCENES
from magmsk.sim.prevost_trial import RECEIVERS


@pytest.mark.long
def test_the_report_shows_what_cancellation_and_the_code_gain(monkeypatch):
    name, quick = "two, 3 dB apart", replace(RECEIVERS["tracking, index estimated"], widths=(8, 64))
    monkeypatch.setattr(satellite, "SCENES", {name: SCENES[name]})
    monkeypatch.setattr(satellite, "LOADS", (1,))
    monkeypatch.setattr(satellite, "_SCENE_BURSTS", 12)
    monkeypatch.setattr(satellite_papers, "PER", 0.05)
    monkeypatch.setattr(satellite_papers, "SIRS_DB", {None: 6})
    monkeypatch.setattr(satellite_papers, "RECEIVERS", dict.fromkeys(RECEIVERS, quick))
    monkeypatch.setattr(satellite_papers, "TEST_ESN0_DB", (8,))
    tables = satellite_report(Study(errors=10, workers=Workers(1))).tables
    (load,), (methods, _) = tables["load"].records(), tables["methods"].records()
    assert load["plain_ais_cancelling"] > load["plain_ais_not_cancelling"] + 0.2
    assert load["ma-gmsk_not_cancelling"] >= load["plain_ais_not_cancelling"]
    assert methods["best"] > max(
        methods["colavolpe"], methods["prevost"], methods["no --satellite"]
    )
    assert tables["syndrome"].records()[0]["gain_db"] > 0
    assert 5 < tables["prevost"].records()[3]["esn0_db"] < 9
