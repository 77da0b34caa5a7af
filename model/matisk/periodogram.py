"""Spectra estimated from samples."""

import numpy as np
from scipy.signal import welch

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.sim.noise import generator
from matisk.link import random_points, usual_symbols
from matisk.modulator import summed
from matisk.waveform import Waveform


def estimated_spectrum(samples: Array, rate: float, bins: int) -> tuple[Array, Array]:
    """Frequencies, and the share of the power at each, by Welch's method."""
    hz, power = welch(samples, rate, "blackmanharris", bins, detrend=False, return_onesided=False)
    power = power.astype(float)
    return np.fft.fftshift(hz), np.fft.fftshift(power / power.sum())


def simulated_spectrum(
    waveform: Waveform, oversampling: int, config: Config | None, seed: int
) -> tuple[Array, Array]:
    """Of all antennas, in bins of a sixteenth of the spacing."""
    points = random_points(waveform, 4 * usual_symbols(waveform), generator(seed))
    samples = summed(points, waveform, oversampling, config)
    rate, bins = waveform.repetition_rate * oversampling, 16 * waveform.antennas * oversampling
    return estimated_spectrum(samples, rate, bins)
