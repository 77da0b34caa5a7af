"""The masks, the search and the report."""

from dataclasses import replace

import numpy as np
import pytest

from magmsk import Workers
from magmsk.report import Study
from matisk import Waveform, mask, measure_sir, search, theory
from matisk.periodogram import simulated_spectrum
from matisk.report import errors, tisk_report

PAPER = Waveform()


def test_the_masks_have_their_sources_levels():
    hz = 1e6 * np.array([49.9, -50.05001, 52.55, 57, -61])
    assert mask.MASKS["FR1"].limit_dbm_per_mhz(hz) == pytest.approx(
        [np.inf, 3, -0.5, -4, -13], abs=1e-3
    )
    assert mask.MASKS["FR2"].limit_dbm_per_mhz(hz) == pytest.approx([np.inf, np.inf, -5, -5, -13])


@pytest.mark.parametrize(("mhz", "limits_dbm"), [(57, (-14, -5)), (-70, (-13, -13))])
def test_a_tone_is_measured_whole_in_any_bandwidth(mhz, limits_dbm):
    hz = np.arange(-4000, 4000) * 25e3
    margins = [each.margin_db(hz, 1e-6 * (hz == 1e6 * mhz)) for each in mask.MASKS.values()]
    assert margins == pytest.approx(np.subtract(limits_dbm, mask.POWER_DBM - 60))


def test_the_search_mends_the_worst_sets():
    worst = replace(PAPER, omegas=PAPER.goes_down[::-1, 1:].tolist())
    found = search.best_sets(search.Design(worst), theory.exact_sir_db(PAPER))
    assert search.leak_db(found.waveform) <= search.leak_db(PAPER) < search.leak_db(worst) - 10
    assert found.sir_db >= theory.exact_sir_db(PAPER)


def test_simulation_confirms_what_the_search_finds():
    wanted = theory.exact_sir_db(PAPER)
    waveform, delay = search.best_of_both(search.Design(PAPER, 4), search.FREE, wanted)
    assert measure_sir(waveform, delay=delay) == pytest.approx(wanted, abs=0.15)
    leak = mask.out_of_band_db(*simulated_spectrum(waveform, 4, None, 1))
    assert leak == pytest.approx(search.leak_db(waveform), abs=0.3)
    assert leak < search.leak_db(PAPER) - 6


@pytest.mark.long
def test_the_report_has_every_result(monkeypatch, tmp_path):
    monkeypatch.setattr(errors, "PAPER_SIR_DB", {70: 34.4})
    monkeypatch.setattr(errors, "REPETITIONS", (64,))
    monkeypatch.setattr(search, "DELAYS", (2,))
    report = tisk_report(Study(errors=10, workers=Workers(1)))
    assert report.write(tmp_path).read_text().count("<img") == 5
    rows = {name: table.records() for name, table in report.tables.items()}
    wide, narrow = (row["sir_db"] for row in rows["filtered"])
    assert rows["sir"][0]["sir_db"] > wide > narrow + 3
    assert all(row["lean_db"] > 15 for row in rows["asymmetry"])
    outermost, furthest, *ripples = (row["value"] for row in rows["envelope"])
    assert (furthest, max(ripples)) == pytest.approx((outermost, 0), abs=1e-3)
    assert [row["margin_fr1_db"] > 0 for row in rows["mask"]] == [True] * 3 + [False] * 2
    assert all(row["sir_db"] >= rows["search"][0]["sir_db"] - 0.01 for row in rows["search"])
    assert abs(rows["loss"][1]["loss_db_at_1e-3"]) < 0.05
