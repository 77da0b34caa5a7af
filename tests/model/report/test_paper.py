import math
from collections import Counter

import pytest

from magmsk.report import (
    Study,
    paper,
    paper_report,
)
from magmsk.sim.curves import Curves
from magmsk.sim.demodulation import StreamQuality
from magmsk.sim.driver import Point
from reporting import column, page_text, study


@pytest.mark.long
def test_the_paper_report_has_every_result():
    report = paper_report(study(10))
    names = {"spectrum", "peak_power", "information", "streams", "gains", "sensitivity", "legacy"}
    assert names <= set(report.tables)
    assert column(report, "peak_power", "block_db")[0.4] == pytest.approx(
        10 * math.log10(1.44 / 1.04), abs=0.02
    )
    assert all(
        abs(row["gain_db"] - row["paper_db"]) < 0.8 for row in report.tables["gains"].records()
    )
    costs = [cost or math.inf for cost in column(report, "legacy", "our_discriminator").values()][
        1:
    ]
    assert costs == sorted(costs)


@pytest.mark.parametrize(
    ("peak_at_0_db", "conclusion"),
    [(0.8, "its peak in 7 of 7 cases."), (0.2, "its peak in 6 of 7 cases, but not for: 0 dB.")],
)
def test_the_conclusion_on_information_follows_the_result(
    peak_at_0_db, conclusion, monkeypatch, tmp_path
):
    def quality(delta_a, esn0_db, *_):
        peak = 0.8 if esn0_db else peak_at_0_db
        return StreamQuality(1, (1, 1 - abs(delta_a - peak)), (0, 0))

    monkeypatch.setattr(paper, "measure_streams", quality)
    report = (small := study(10)).begin("r", "")
    paper._add_information(report, small, paper._streams(small, None, paper._DELTA_A_GRID, 1))
    assert conclusion in page_text(report, tmp_path)


@pytest.mark.parametrize(
    ("paper_gain_db", "air_gain_db", "agreeing", "better"), [(1.2, 2, 2, 4), (5, 2, 0, 0)]
)
def test_the_conclusions_on_gains_follow_the_results(
    paper_gain_db, air_gain_db, agreeing, better, monkeypatch, tmp_path
):
    def sweep(_, link, *__):
        """The PER falls tenfold in each dB."""
        gain_db = {"paper": paper_gain_db, "air": air_gain_db}[link.profile] * (link.code != "none")
        return Curves(
            [Point(7 + n - gain_db, 10**7, Counter({1: 10 ** (7 - n)})) for n in range(5)]
        )

    monkeypatch.setattr(Study, "sweep", sweep)
    report = (small := study(10)).begin("r", "")
    paper._add_gains(report, small)
    page = page_text(report, tmp_path)
    assert f"within 0.35 dB of the paper's in {agreeing} of 6 cases" in page
    assert f"significantly less Es/N0 in {better} of 4 cases" in page
