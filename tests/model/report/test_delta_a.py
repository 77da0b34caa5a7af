import pytest

from magmsk.report import delta_a, delta_a_report, legacy
from magmsk.sim.blind import BlindExperiment
from reporting import column, study


@pytest.mark.long
def test_the_delta_a_report_charges_peak_power_and_finds_the_limit_that_is_not_met(monkeypatch):
    # The paper's report has the whole legacy section too, and its test checks that.
    monkeypatch.setattr(legacy, "_DELTA_AS", (0.0, 0.4))
    monkeypatch.setattr(delta_a, "_BACKOFFS_DB", (0.0,))
    monkeypatch.setattr(BlindExperiment, "chunk_packets", 128)
    quick = {
        name: (channel, 0.2, start - 3) for name, (channel, _, start) in delta_a._FADINGS.items()
    }
    monkeypatch.setattr(delta_a, "_FADINGS", quick)
    report = delta_a_report(study(10))
    mean, peak = (column(report, "gain", f"turbo_{kind}_db")[0.4] for kind in ("mean", "peak"))
    assert mean - peak == pytest.approx(1.41, abs=0.01)
    limits = column(report, "limits", "power_limit")
    assert [value for value, said in limits.items() if said == "met"] == [0, 0.2]
    assert all(row["conv_0.4_db"] is not None for row in report.tables["fading"].records())
