"""The windowed FFT receiver. It is ideal: it is given timing, carrier and level."""

import numpy as np
from numpy.typing import ArrayLike

from magmsk.arrays import Array
from magmsk.errors import InputError, check_range
from matisk.modulator import carrier_turns, check_oversampling
from matisk.waveform import Waveform


def window_times(waveform: Waveform, delay: float) -> Array:
    """In repetitions from the symbol's start. With no delay they are its last ones."""
    check_range("delay", delay, 0, waveform.repetitions)
    return np.arange(waveform.repetitions - waveform.antennas, waveform.repetitions) + delay


def demodulate(
    samples: ArrayLike, waveform: Waveform, *, oversampling: int = 1, delay: float = 0
) -> Array:
    """(antennas, symbols) values near the unit circle, from the sum of the antennas' samples.

    It takes one sample a repetition, `delay` repetitions late, and leaves out a symbol whose
    window is not whole.
    """
    samples, oversampling = np.asarray(samples), check_oversampling(oversampling)
    if samples.ndim != 1 or not np.iscomplexobj(samples):
        raise InputError("samples must be one row of complex numbers: the sum of the antennas")
    window = window_times(waveform, delay) * oversampling
    if window[0] % 1:
        raise InputError(f"a delay of {delay} is no whole sample at oversampling {oversampling}")
    starts = np.arange(0, len(samples) - int(window[-1]), waveform.repetitions * oversampling)
    positions, half_bins = starts[:, None] + window.astype(np.int64), waveform.half_bins
    lowest = carrier_turns(waveform, half_bins[0], np.arange(waveform.antennas), 1)
    bins = np.fft.fft(samples[positions] * np.exp(-2j * np.pi * lowest), norm="forward")
    # Derotate each bin by its subcarrier's phase at the start of the window.
    turns = carrier_turns(waveform, half_bins, positions[:, :1], oversampling)
    return (bins * np.exp(-2j * np.pi * turns)).T
