"""The B210's clock and its sample words, at the core's ports."""

from dataclasses import replace

import numpy as np

from magmsk.arrays import Array
from magmsk.config import CORE_SAMPLE, Config
from magmsk.modem.modulator import SAMPLE_RATE

CLOCKS_PER_SAMPLE = 400
CLOCK_RATE = CLOCKS_PER_SAMPLE * SAMPLE_RATE
#: I or Q at the stock up-converter and down-converter.
RAIL = replace(CORE_SAMPLE, rounding="floor")
SAMPLE_BITS = 2 * RAIL.width
#: The up-converter does not flush its filters, so these follow each burst.
TRAILING_ZEROS = 40
#: The longest time for which the guard lets the carrier stay on.
GUARD_CLOCKS = 2 * CLOCK_RATE


def to_words(rails: Array) -> Array:
    """(samples, 2) in `RAIL` as 32-bit words: I is the high half."""
    return np.ascontiguousarray(rails[:, ::-1], "<i2").view("<u4")[:, 0]


def from_words(words: Array) -> Array:
    return words.astype("<u4").view("<i2").reshape(-1, 2)[:, ::-1].astype(np.int64)


def to_radio(burst: Array, config: Config) -> Array:
    """The transmitter's samples, left-aligned in `RAIL`."""
    return burst.astype(np.int64) << RAIL.fraction_bits >> config.tx_sample.fraction_bits
