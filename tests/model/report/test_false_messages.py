import pytest

from magmsk import Link
from magmsk.report import (
    false_messages,
)
from magmsk.sim.blind import AT_THE_CORE, BitTrueCore
from reporting import study


def test_wrong_messages_are_counted_at_the_worst_snr(monkeypatch):
    for name, value in (("LINKS", [Link()]), ("ESN0_DB", [0, 3.5, 8]), ("COUNTED_BURSTS", 100)):
        monkeypatch.setattr(false_messages, name, value)
    monkeypatch.setattr(false_messages, "FIELD_ESN0_DB", {"fleet": (4.5, 20)})
    small = study(10)
    false_messages.add_false_messages(
        report := small.begin("", ""), small, BitTrueCore(), AT_THE_CORE
    )
    (row,), (noise,) = (report.tables[name].records() for name in ("wrong", "noise"))
    assert (row["esn0_db"], row["bursts"], row["wrong"]) == (3.5, 1000, 0)
    assert row["wrong_in_10000_high"] == pytest.approx(36.8, abs=0.1)
    assert (noise["seconds"], noise["messages"]) == (360, 0)
    false_messages.add_false_messages_in_the_field(report, study(40), BitTrueCore())
    (fleet,) = report.tables["wrong_in_the_field"].records()
    assert 0 < fleet["conv"] < fleet["none"] < 1
