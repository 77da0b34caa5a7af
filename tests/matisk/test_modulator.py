import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from magmsk.sim.noise import generator
from matisk import Waveform, demodulate, modulate
from matisk.link import random_points
from matisk.mapping import on_circle

PAPER = Waveform()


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


@given(st.integers(1, 40), st.integers(2, 16), st.integers(1, 3), st.integers(0, 3))
def test_any_size_comes_back_once_the_pulse_has_ended(antennas, points, oversampling, spare):
    waveform = Waveform(antennas=antennas, repetitions=antennas + 8 + spare, points=points)
    sent = random_points(waveform, 5, generator(antennas))
    samples = modulate(sent, waveform, oversampling=oversampling)
    values = demodulate(samples.sum(0), waveform, oversampling=oversampling)
    assert abs(abs(samples) - 1).max() < 1e-6
    assert abs(values - on_circle(sent, points)).max() < 1e-5
