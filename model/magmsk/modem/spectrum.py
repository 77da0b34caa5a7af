"""A burst's spectrum against the mask of ITU-R M.1371, as a public summary of it gives the mask."""

import numpy as np

from magmsk.arrays import Array
from magmsk.modem.modulator import SAMPLE_RATE

_BIN_HZ = 4
_MEASURING_BANDWIDTH_HZ = 1000
OFFSETS_HZ = np.arange(-SAMPLE_RATE // 2, SAMPLE_RATE // 2, _BIN_HZ)
#: Infinite within 10 kHz of the carrier, where the mask sets no limit.
MASK_DBC = np.interp(np.abs(OFFSETS_HZ), [10_000, 25_000], [-25, -70], left=np.inf)


def power_shares(burst: Array) -> Array:
    """The share of the burst's power, ramps included, in the 1 kHz around each of `OFFSETS_HZ`."""
    power = np.abs(np.fft.fftshift(np.fft.fft(burst.astype(complex), len(OFFSETS_HZ)))) ** 2
    width = _MEASURING_BANDWIDTH_HZ // _BIN_HZ
    wrapped = np.pad(power, (width // 2, width // 2 - 1), "wrap")
    return np.convolve(wrapped, np.ones(width), "valid") / power.sum()


def mask_margin_db(burst: Array) -> float:
    return float(np.min(MASK_DBC - 10 * np.log10(power_shares(burst))))
