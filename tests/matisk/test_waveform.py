"""The MA-TISK model against the paper's equations and figures, and against theory."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d
from scipy.signal import get_window
from scipy.special import erfc

from magmsk import Config, InputError, Workers
from magmsk.sim.driver import Stop, measure
from magmsk.sim.noise import generator
from matisk import GaussianPulse, SinePulse, Waveform, demodulate, measure_sir, modulate, theory
from matisk.link import BitErrorTrial, combining_gain_db, estimate_sir, random_points
from matisk.mapping import bytes_to_points, on_circle, to_bits
from matisk.periodogram import simulated_spectrum
from support import OTHER_CONFIG

PAPER = Waveform()
TABLE_I = {64: 8.1, 65: 9.5, 66: 11, 67: 13, 68: 17, 69: 24, 70: 34.4, 71: 49}


def frequency_modulated(points, waveform, antenna, fine=200):
    """As the paper tells it: repeat, precode, map to shifts, filter, integrate."""
    repeated = np.repeat(points.astype(int), waveform.repetitions)
    shifts = waveform.shifts[antenna, np.diff(repeated, prepend=0) % waveform.points]
    time = np.arange(8 * fine + 1) / fine - 4
    rectangle = np.clip((0.5 - abs(time)) * fine + 0.5, 0, 1)
    pulse = gaussian_filter1d(
        rectangle, fine * math.sqrt(math.log(2)) / (math.tau * 0.1), mode="constant", truncate=6
    )
    turned = cumulative_trapezoid(pulse, initial=0)[::fine]
    phase = np.cumsum(np.convolve(shifts, np.diff(turned, prepend=0) / turned[-1])[: len(shifts)])
    frequency = (antenna - (waveform.antennas - 1) / 2) / waveform.antennas
    return np.exp(2j * np.pi * (phase + frequency * np.arange(len(phase))))


@pytest.mark.parametrize("waveform", [PAPER, Waveform(antennas=3, repetitions=3, points=8)])
def test_the_modulator_equals_a_frequency_modulator_behind_a_precoder(waveform):
    points = random_points(waveform, 30, generator(1))
    for antenna, samples in enumerate(modulate(points, waveform)):
        assert abs(samples - frequency_modulated(points[antenna], waveform, antenna)).max() < 1e-4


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


@pytest.mark.parametrize("repetitions", range(64, 74))
def test_table_i(repetitions):
    sir_db = measure_sir(Waveform(repetitions=repetitions))
    assert abs(sir_db - TABLE_I[repetitions]) <= 2.5 if repetitions in TABLE_I else sir_db > 60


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


@given(st.integers(1, 40), st.integers(2, 16), st.integers(1, 3), st.integers(0, 3))
def test_any_size_comes_back_once_the_pulse_has_ended(antennas, points, oversampling, spare):
    waveform = Waveform(antennas=antennas, repetitions=antennas + 8 + spare, points=points)
    sent = random_points(waveform, 5, generator(antennas))
    samples = modulate(sent, waveform, oversampling=oversampling)
    values = demodulate(samples.sum(0), waveform, oversampling=oversampling)
    assert abs(abs(samples) - 1).max() < 1e-6
    assert abs(values - on_circle(sent, points)).max() < 1e-5


def test_the_interval_holds_the_exact_sir_19_times_in_20():
    waveform = Waveform(antennas=16)
    exact, found = (
        theory.exact_sir_db(waveform),
        (estimate_sir(waveform, symbols=100, seed=n).db for n in range(200)),
    )
    assert waveform.repetitions == 22
    assert 180 <= sum(each.low < exact < each.high for each in found) <= 198


def test_a_waveform_takes_the_report_s_omegas_and_cannot_be_changed():
    waveform = Waveform(antennas=2, omegas="001 111")
    assert waveform.shifts.tolist() == [[0, 0.25, 0.5, -0.25], [0, -0.75, -0.5, -0.25]]
    with pytest.raises(ValueError, match="read-only"):
        waveform.shifts[0] = 0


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


def test_bits_are_gray_mapped_with_the_highest_first():
    assert bytes_to_points(bytes([0b00011110]), 4).tolist() == [0, 1, 2, 3]
    assert bytes_to_points(bytes([0b10001011]), 8).tolist() == [7, 3, 4]
    assert to_bits(np.array([7, 3, 4]), 8).tolist() == [1, 0, 0, 0, 1, 0, 1, 1, 0]


@pytest.mark.parametrize("config", [Config(), OTHER_CONFIG])
@pytest.mark.parametrize("oversampling", [1, 2])
def test_fixed_point_is_floating_point_rounded(config, oversampling):
    points = random_points(PAPER, 40, generator(2))
    fixed, exact = (
        modulate(points, PAPER, oversampling=oversampling, config=c) for c in (config, None)
    )
    assert (
        abs(np.angle(fixed / exact)).max() < math.pi * config.tisk_phase.lsb + config.tx_sample.lsb
    )
    assert abs(abs(fixed) - 1).max() < config.tx_sample.lsb


def test_fixed_point_costs_at_most_half_a_db_of_sir_unless_it_is_starved():
    exact, starved = measure_sir(PAPER), Config.from_dict({"tx_sample": "s0.5"})
    assert (
        abs(exact - measure_sir(PAPER, config=Config()))
        <= 0.5
        < exact - measure_sir(PAPER, config=starved)
    )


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
