import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from magmsk import Config, InputError
from matisk import GaussianPulse, SinePulse, Waveform, demodulate, measure_sir, modulate

PAPER = Waveform()


@pytest.mark.parametrize("points", [2, 4, 8])
def test_no_set_keeps_the_frequency_nearer_to_the_centre(points):
    waveform = Waveform(antennas=16, repetitions=22, points=points)
    sent = np.tile(np.cumsum(np.arange(points)) % points, (16, 1))

    def furthest(each):
        samples = modulate(sent, each, oversampling=16)
        return abs(np.angle(samples[:, 1:] * samples[:, :-1].conj())).max(axis=1)

    omegas = itertools.product((0, 1), repeat=points - 1)
    best = np.min([furthest(replace(waveform, omegas=[omega] * 16)) for omega in omegas], axis=0)
    assert furthest(waveform) == pytest.approx(best, abs=1e-5)


def test_the_sets_are_those_that_the_paper_describes():
    assert PAPER.shifts[0].tolist() == [0, 0.25, 0.5, 0.75]
    assert PAPER.shifts[32].tolist() == [0, 0.25, -0.5, -0.25]
    assert PAPER.shifts[63].tolist() == [0, -0.75, -0.5, -0.25]
    assert PAPER.repetition_rate / 64 == pytest.approx(1.37e6, rel=0.003)
    assert PAPER.pulse.length / PAPER.repetition_rate == pytest.approx(91.4e-9, rel=0.001)


def test_a_waveform_takes_the_report_s_omegas_and_cannot_be_changed():
    waveform = Waveform(antennas=2, omegas="001 111")
    assert waveform.shifts.tolist() == [[0, 0.25, 0.5, -0.25], [0, -0.75, -0.5, -0.25]]
    with pytest.raises(ValueError, match="read-only"):
        waveform.shifts[0] = 0


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda: Waveform(antennas=71, repetitions=70), "at least as many repetitions"),
        (lambda: Waveform(antennas="64"), "antennas"),
        (lambda: Waveform(points=2.5), "whole"),
        (lambda: Waveform(pulse="gaussian"), "GaussianPulse"),
        (lambda: Waveform(omegas=[[0, 1, 2]] * 64), "64 rows of 3 bits"),
        (lambda: GaussianPulse(bt=0), "BT"),
        (lambda: SinePulse(math.nan), "length"),
        (lambda: modulate(np.zeros((64, 2)), PAPER), "integers"),
        (lambda: modulate(np.full((64, 2), 4), PAPER), "0 to 3"),
        (lambda: modulate(np.zeros((64, 50_000), int), PAPER), "symbols an antenna"),
        (lambda: demodulate(np.zeros((64, 70), complex), PAPER), "the sum"),
        (lambda: demodulate(np.zeros(70, complex), PAPER, delay=0.5), "oversampling"),
        (lambda: measure_sir(Waveform(antennas=60), config=Config()), "divide 1024"),
        (lambda: measure_sir(PAPER, delay=0.3), "multiple"),
    ],
)
def test_slips_raise_input_error(slip, cause):
    with pytest.raises(InputError, match=cause):
        slip()
