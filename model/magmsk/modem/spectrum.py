"""A burst's spectrum against the mask of ITU-R M.1371, as a public summary of it gives the mask."""

import numpy as np

from magmsk.arrays import Array
from magmsk.modem.modulator import SAMPLE_RATE

_BIN_HZ = 4
_MEASURING_BANDWIDTH_HZ = 1000


def offsets_hz(rate: int = SAMPLE_RATE) -> Array:
    return np.arange(-rate // 2, rate // 2, _BIN_HZ)


def mask_dbc(rate: int = SAMPLE_RATE) -> Array:
    """Infinite within 10 kHz of the carrier, where the mask sets no limit."""
    return np.interp(np.abs(offsets_hz(rate)), [10_000, 25_000], [-25, -70], left=np.inf)


def power_shares(burst: Array, rate: int = SAMPLE_RATE) -> Array:
    """The share of the burst's power, ramps included, in the 1 kHz around each of `offsets_hz`."""
    power = np.abs(np.fft.fftshift(np.fft.fft(burst.astype(complex), rate // _BIN_HZ))) ** 2
    width = _MEASURING_BANDWIDTH_HZ // _BIN_HZ
    wrapped = np.pad(power, (width // 2, width // 2 - 1), "wrap")
    return np.convolve(wrapped, np.ones(width), "valid") / power.sum()


def mask_margin_db(burst: Array, rate: int = SAMPLE_RATE) -> float:
    return float(np.min(mask_dbc(rate) - 10 * np.log10(power_shares(burst, rate))))
