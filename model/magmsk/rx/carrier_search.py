"""Finding bursts beside a channel by their energy, for a radio that is off frequency."""

import numpy as np
import scipy.fft

from magmsk.arrays import Array
from magmsk.modem.modulator import SAMPLE_RATE

#: 100 ppm of 162 MHz, and a ship's own error.
SEARCH_HZ = 17_000
_BINS, _SPECTRA = 64, 12  # of 1.2 kHz, averaged over 10 ms
_HERTZ = scipy.fft.fftshift(scipy.fft.fftfreq(_BINS, 1 / SAMPLE_RATE))
_WINDOW = np.hanning(_BINS + 1)[:-1].astype(np.float32)
_APART = np.abs(_HERTZ[:, None] - _HERTZ)
#: About the spectrum of GMSK, centred on each bin.
_SMOOTHING = np.exp(-((_APART / 2000) ** 2) / 2)
_SMOOTHING /= _SMOOTHING.sum(axis=0)
_BURST_HZ, _RESAMPLER_HZ = 6000, 32_000
#: A peak must be so much over the noise, and so near the strongest, whose side lobes are lower.
_OVER_NOISE, _OF_STRONGEST = 2.2, 0.01


class CarrierSearch:
    """For the channel at `offset` Hz in a recording at `rate`."""

    def __init__(self, rate: float, offset: float) -> None:
        self._is_recorded = (abs(offset + _HERTZ) < 0.48 * rate) & (abs(_HERTZ) < _RESAMPLER_HZ)
        self._is_searched = self._is_recorded & (abs(_HERTZ) < SEARCH_HZ + _HERTZ[1] - _HERTZ[0])

    def __call__(self, tuned: Array) -> list[float]:
        """The carrier of whatever looks like a burst in a `Tuner`'s output, the strongest first."""
        samples = tuned.astype(np.float32).view(np.complex64)[:, 0]
        samples = np.pad(samples, (0, -len(samples) % (_BINS * _SPECTRA)))
        spectra = scipy.fft.fft(samples.reshape(-1, _SPECTRA, _BINS) * _WINDOW)
        power = scipy.fft.fftshift(np.sum(np.abs(spectra) ** 2, axis=1, dtype=float), axes=1)
        noise = np.median(power[:, self._is_recorded], axis=1, keepdims=True)
        smooth = power @ _SMOOTHING
        is_peak = (smooth > np.roll(smooth, 1, axis=1)) & (smooth >= np.roll(smooth, -1, axis=1))
        peaks = smooth * (is_peak & self._is_searched)
        least = np.maximum(_OVER_NOISE * noise, _OF_STRONGEST * peaks.max(axis=1, keepdims=True))
        times, bins = np.nonzero(peaks > least)
        weights = np.maximum(power - noise, 0)[times] * (_APART[bins] <= _BURST_HZ)
        centroids = weights @ _HERTZ / weights.sum(axis=1)
        return centroids[np.argsort(-peaks[times, bins])].tolist()
