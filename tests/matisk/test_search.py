from dataclasses import replace

import pytest

from matisk import Waveform, mask, measure_sir, search, theory
from matisk.periodogram import simulated_spectrum

PAPER = Waveform()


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
