from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import get_window

from matisk import SinePulse, Waveform, measure_sir, theory
from matisk.periodogram import simulated_spectrum

PAPER = Waveform()


@pytest.mark.parametrize(
    ("waveform", "delay"),
    [
        (PAPER, 0),
        (PAPER, 0.5),
        (replace(PAPER, repetitions=66, pulse=SinePulse(9)), 4),
        (Waveform(antennas=5, repetitions=9, points=3), 0.125),
    ],
)
def test_the_measured_sir_is_the_exact_mean(waveform, delay):
    exact = theory.exact_sir_db(waveform, delay)
    assert measure_sir(waveform, delay=delay) == pytest.approx(exact, abs=0.15)


@pytest.mark.parametrize("points", [2, 4])
def test_the_exact_spectrum_is_what_a_periodogram_shows(points):
    waveform = Waveform(antennas=8, repetitions=14, points=points)
    hz, shares = simulated_spectrum(waveform, theory.OVERSAMPLING, None, 1)
    assert hz == pytest.approx(theory.bin_frequencies(waveform))
    # The periodogram sees the spectrum through its window.
    blur = abs(np.fft.fft(get_window("blackmanharris", len(hz)))[np.arange(-4, 5)]) ** 2
    exact = np.convolve(theory.spectra(waveform).mean(0), blur / blur.sum(), "same")
    exact, measured = (each.reshape(-1, 32).sum(1) for each in (exact, shares))
    assert exact.sum() == pytest.approx(1)
    assert abs(10 * np.log10(measured / exact))[exact > 1e-9].max() < 0.1
