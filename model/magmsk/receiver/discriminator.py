"""A legacy AIS front end: a channel filter and an FM discriminator."""

import numpy as np
from scipy import signal

from magmsk.arrays import Array
from magmsk.modem.modulator import SAMPLE_RATE

CHANNEL_CUTOFF_HZ = 7000
_SQUELCH = 1e-5  # of the peak power: far below any noise, but above the filter's ringing


def discriminate(samples: Array, cutoff_hz: float = CHANNEL_CUTOFF_HZ) -> Array:
    """The phase step into each sample, in radians, along the last axis. Silence gives 0."""
    taps = signal.firwin(49, cutoff_hz, fs=SAMPLE_RATE)
    filtered = signal.oaconvolve(samples, taps.reshape([1] * (samples.ndim - 1) + [-1]), "same", -1)
    product = filtered * np.roll(filtered, 1, axis=-1).conj()
    return np.where(np.abs(product) > _SQUELCH * np.abs(product).max(), np.angle(product), 0)
