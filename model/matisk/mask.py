"""Limits on the unwanted emissions of a 5G base station with one channel of 100 MHz."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from magmsk.arrays import Array

EDGE_HZ = 50e6
#: The limits are absolute, so a margin falls by 1 dB for each dB of power above this.
POWER_DBM = 46


class Segment(NamedTuple):
    """A limit that holds from one offset of the measuring filter's centre to the next segment."""

    beyond_mhz: float  #: from the channel's edge
    dbm: float
    bandwidth_mhz: float
    db_a_mhz: float = 0


class Mask(NamedTuple):
    source: str
    segments: tuple[Segment, ...]

    def limit_dbm_per_mhz(self, hz: Array) -> Array:
        """Infinite inside the channel."""
        limits = np.full(len(hz), math.inf)
        for start, dbm, bandwidth, slope in self.segments:
            into = (np.abs(hz) - EDGE_HZ) / 1e6 - start
            limits = np.where(into >= 0, dbm + slope * into - 10 * math.log10(bandwidth), limits)
        return limits

    def margin_db(self, hz: Array, shares: Array) -> float:
        """The smallest margin to the mask. `shares` is the power in bins of up to 100 kHz."""
        measured = shares
        for start, _, bandwidth, _ in self.segments:
            filtered = uniform_filter1d(shares, max(round(1e6 * bandwidth / (hz[1] - hz[0])), 1))
            measured = np.where(np.abs(hz) >= EDGE_HZ + 1e6 * start, filtered, measured)
        return float(np.min(self.limit_dbm_per_mhz(hz) - density_dbm_per_mhz(hz, measured)))


MASKS = {
    "FR1": Mask(
        "3GPP TS 38.104 V16.6.0, table 6.6.4.2.1-2 (wide area, category A, above 1 GHz), by way "
        "of the simulator SHARC; we have not seen the table itself",
        (Segment(0.05, -7, 0.1, -7 / 5), Segment(5.05, -14, 0.1), Segment(10.5, -13, 1)),
    ),
    "FR2": Mask(
        "47 CFR 30.203, the United States' limit for the millimetre-wave bands",
        (Segment(0.5, -5, 1), Segment(10.5, -13, 1)),
    ),
}


def density_dbm_per_mhz(hz: Array, shares: Array) -> Array:
    """The density of a signal of `POWER_DBM` with these shares of its power in bins at `hz`."""
    return POWER_DBM + 10 * np.log10(np.maximum(shares, 1e-30) * 1e6 / (hz[1] - hz[0]))


def out_of_band_db(hz: Array, shares: Array) -> float:
    """The power beyond both edges of the channel, against all of it."""
    return float(10 * np.log10(shares[np.abs(hz) > EDGE_HZ].sum()))
