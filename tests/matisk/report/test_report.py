import pytest

from magmsk import Workers
from magmsk.report import Study
from matisk import search, single_carrier
from matisk.report import errors, tisk_report


@pytest.mark.long
def test_the_report_has_every_result(monkeypatch, tmp_path):
    monkeypatch.setattr(errors, "PAPER_SIR_DB", {70: 34.4})
    monkeypatch.setattr(errors, "REPETITIONS", (64,))
    monkeypatch.setattr(search, "DELAYS", (2,))
    monkeypatch.setattr(single_carrier, "ROLL_OFF", 0.1)
    report = tisk_report(Study(errors=10, workers=Workers(1)))
    page = report.write(tmp_path).read_text()
    assert page.count("<img") == 5
    assert "QPSK ends at 44.0 MHz" in page  # at the usual roll-off, 48.8
    rows = {name: table.records() for name, table in report.tables.items()}
    wide, narrow = (row["sir_db"] for row in rows["filtered"])
    assert rows["sir"][0]["sir_db"] > wide > narrow + 3
    assert all(row["lean_db"] > 15 for row in rows["asymmetry"])
    outermost, furthest, *ripples = (row["value"] for row in rows["envelope"])
    assert (furthest, max(ripples)) == pytest.approx((outermost, 0), abs=1e-3)
    assert [row["margin_fr1_db"] > 0 for row in rows["mask"]] == [True] * 3 + [False] * 2
    assert all(row["sir_db"] >= rows["search"][0]["sir_db"] - 0.01 for row in rows["search"])
    assert abs(rows["loss"][1]["loss_db_at_1e-3"]) < 0.05
