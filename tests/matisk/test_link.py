"""Crosstalk and bit errors, against the paper's table and against theory."""

import math

import pytest
from scipy.special import erfc

from magmsk import Workers
from magmsk.sim.driver import Stop, measure
from matisk import Waveform, measure_sir, theory
from matisk.link import BitErrorTrial, combining_gain_db, estimate_sir

PAPER = Waveform()
TABLE_I = {64: 8.1, 65: 9.5, 66: 11, 67: 13, 68: 17, 69: 24, 70: 34.4, 71: 49}


@pytest.mark.parametrize("repetitions", range(64, 74))
def test_table_i(repetitions):
    sir_db = measure_sir(Waveform(repetitions=repetitions))
    assert abs(sir_db - TABLE_I[repetitions]) <= 2.5 if repetitions in TABLE_I else sir_db > 60


def test_the_interval_holds_the_exact_sir_19_times_in_20():
    waveform = Waveform(antennas=16)
    exact, found = (
        theory.exact_sir_db(waveform),
        (estimate_sir(waveform, symbols=100, seed=n).db for n in range(200)),
    )
    assert waveform.repetitions == 22
    assert 180 <= sum(each.low < exact < each.high for each in found) <= 198


def test_the_combining_gain_is_18_1_db():
    assert combining_gain_db(PAPER, 1) == pytest.approx(18.06, abs=0.05)


@pytest.mark.parametrize(
    ("repetitions", "esn0_db", "ratios"),
    [(70, 4, (0.9, 1.1)), (70, 9, (0.9, 1.15)), (64, 14, (1e4, 1e6))],
)
def test_bit_errors_follow_qpsk_theory_until_crosstalk_takes_over(repetitions, esn0_db, ratios):
    trial = BitErrorTrial(Waveform(repetitions=repetitions))
    point = measure(trial, esn0_db, Stop(2000), Workers(1))
    assert ratios[0] < point.per / (erfc(math.sqrt(10 ** (esn0_db / 10) / 2)) / 2) < ratios[1]
