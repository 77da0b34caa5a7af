import pytest

from magmsk.report import waveform
from magmsk.report.page import Report
from reporting import page_text


@pytest.mark.parametrize(("stretch", "distance"), [(1, 0.26), (0, 1.67)])
def test_the_distance_from_the_paper_s_peak_power_follows_the_result(
    stretch, distance, monkeypatch, tmp_path
):
    slots = waveform._paper_slots
    monkeypatch.setattr(
        waveform, "_paper_slots", lambda delta_a, *rest: slots(stretch * delta_a, *rest)
    )
    waveform.add_peak_power_section(report := Report("r", "", {}), seed=1)
    assert f"The nearer of ours is {distance} dB" in page_text(report, tmp_path)
