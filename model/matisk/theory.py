"""Crosstalk and spectrum as exact means over random points, for pulses that end within a symbol.

Each function takes rows of phase shifts, in turns, so that a search can try them all.
"""

import numpy as np

from magmsk.arrays import Array
from matisk.receiver import window_times
from matisk.waveform import Waveform

#: The spectrum is that of so many samples a repetition, and has so many bins between subcarriers.
OVERSAMPLING, BINS = 8, 16


def crosstalk(waveform: Waveform, shifts: Array, delay: float = 0) -> Array:
    """For each row: the error power that a subcarrier with those shifts puts into the FFT.

    By Parseval, that is its mean squared distance from a steady tone within the window.
    """
    times = window_times(waveform, delay)
    away = waveform.pulse.share(times) - 1 + waveform.pulse.share(times - waveform.repetitions)
    return np.mean(4 * np.sin(np.pi * shifts[..., None] * away) ** 2, axis=(1, 2))


def exact_sir_db(waveform: Waveform, delay: float = 0) -> float:
    return float(-10 * np.log10(crosstalk(waveform, waveform.shifts, delay).mean() + 1e-30))


def bin_frequencies(waveform: Waveform) -> Array:
    """In Hz."""
    count = OVERSAMPLING * BINS * waveform.antennas
    return (np.arange(count) - count // 2) * (waveform.repetition_rate * OVERSAMPLING / count)


def bin_offsets(waveform: Waveform) -> Array:
    """From the band's centre to each subcarrier."""
    return waveform.half_bins * (BINS // 2)


def centred_spectra(waveform: Waveform, shifts: Array) -> Array:
    """For each row: the share of its power in each bin, with the subcarrier at 0 Hz.

    A symbol's samples split into a part that follows the point before it, a part that follows its
    own point, and a rest that is correlated with no other symbol.
    """
    count, length = len(bin_frequencies(waveform)), waveform.repetitions * OVERSAMPLING
    distinct, which = np.unique(shifts, return_inverse=True)
    shares = waveform.pulse.share(np.arange(length) / OVERSAMPLING)
    spectra = np.fft.fft(np.exp(2j * np.pi * distinct[:, None] * shares), count)
    spectra = spectra[which.reshape(shifts.shape)]
    before = spectra.mean(axis=1)
    own = np.mean(spectra * np.exp(-2j * np.pi * shifts)[..., None], axis=1)
    shared = before * np.exp(-2j * np.pi * np.arange(count) * length / count) * own.conj()
    power = np.mean(spectra.real**2 + spectra.imag**2, axis=1) + 2 * shared.real
    return np.fft.fftshift(power, axes=1) / (count * length)


def spectra(waveform: Waveform) -> Array:
    """Each antenna's spectrum, with the band's centre at 0 Hz."""
    sets, which = np.unique(waveform.shifts, axis=0, return_inverse=True)
    centred = centred_spectra(waveform, sets)
    pairs = zip(which.ravel(), bin_offsets(waveform), strict=True)
    return np.array([np.roll(centred[row], offset) for row, offset in pairs])
