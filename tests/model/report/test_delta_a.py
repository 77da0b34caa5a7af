import pytest

from magmsk.report import (
    delta_a_report,
)
from reporting import column, study


@pytest.mark.long
def test_the_delta_a_report_charges_peak_power_and_finds_the_limit_that_is_not_met():
    report = delta_a_report(study(10))
    mean, peak = (column(report, "gain", f"turbo_{kind}_db")[0.4] for kind in ("mean", "peak"))
    assert mean - peak == pytest.approx(1.41, abs=0.01)
    assert [
        delta_a
        for delta_a, said in column(report, "limits", "power_limit").items()
        if said == "met"
    ] == [0, 0.2]
    assert all(row["conv_0.4_db"] is not None for row in report.tables["fading"].records())
