"""A legacy AIS front end: a channel filter and an FM discriminator."""

import numpy as np

from magmsk.arrays import Array
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL

CHANNEL_CUTOFF_HZ = 7000
_SQUELCH = 1e-5  # of the peak power: far below any noise, but above the filter's ringing


def discriminate(samples: Array) -> Array:
    """The phase step into each sample, in radians, along the last axis. Silence gives 0."""
    from scipy import signal  # here, because it takes half a second to import

    taps = signal.firwin(49, CHANNEL_CUTOFF_HZ, fs=SAMPLE_RATE)
    filtered = signal.oaconvolve(samples, taps.reshape([1] * (samples.ndim - 1) + [-1]), "same", -1)
    product = filtered * np.roll(filtered, 1, axis=-1).conj()
    return np.where(np.abs(product) > _SQUELCH * np.abs(product).max(), np.angle(product), 0)


def hard_phase_bits(samples: Array) -> Array:
    """Each symbol's bit, by the sign of its change of phase. Sample 0 starts a symbol."""
    steps = np.roll(discriminate(samples), -1, axis=-1)
    turns = steps.reshape(*steps.shape[:-1], -1, SAMPLES_PER_SYMBOL).sum(axis=-1)
    return (turns < 0).view(np.uint8)
