"""The B210's clock and its sample words, at the core's ports."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.config import CORE_SAMPLE, Config
from magmsk.errors import InputError
from magmsk.modem.modulator import SAMPLE_RATE

CLOCKS_PER_SAMPLE = 400
CLOCK_RATE = CLOCKS_PER_SAMPLE * SAMPLE_RATE
#: I or Q at the stock up-converter and down-converter.
RAIL = replace(CORE_SAMPLE, rounding="floor")
SAMPLE_BITS = 2 * RAIL.width
ADC_BITS = 12


class Delays(NamedTuple):
    """Of the stock converters, in samples of 76.8 kS/s. `make ettus` measures them."""

    tx: float  #: from the counter's reaching a burst's start, until its first sample is at the DAC
    rx: float  #: from a sample's being at the ADC, until the counter reaches its count


#: By the core's number of channels.
DELAYS = {1: Delays(22.125, 18.1875), 2: Delays(13.0625, 8.875)}


class TransmitLimits(NamedTuple):
    #: The up-converter does not flush its filters, so these follow each burst.
    trailing_zeros: int = 40
    #: A burst that is cut ends this many samples later. They hold its ramp and the zeros.
    stop_samples: int = 144
    #: The longest time for which the guard lets the carrier stay on.
    carrier_clocks: int = 2 * CLOCK_RATE
    #: It cuts a burst this much sooner, which leaves time to stop.
    stop_clocks: int = 146 * CLOCKS_PER_SAMPLE


LIMITS = TransmitLimits()


def check_channels(channels: int) -> None:
    if channels not in DELAYS:
        raise InputError(f"the core has 1 or 2 channels, not {channels!r}")


def to_words(rails: Array) -> Array:
    """(samples, 2) in `RAIL` as 32-bit words: I is the high half."""
    return np.ascontiguousarray(rails[:, ::-1], "<i2").view("<u4")[:, 0]


def from_words(words: Array) -> Array:
    return words.astype("<u4").view("<i2").reshape(-1, 2)[:, ::-1].astype(np.int64)


def to_radio(burst: Array, config: Config) -> Array:
    """The transmitter's samples, left-aligned in `RAIL`."""
    return burst.astype(np.int64) << RAIL.fraction_bits >> config.tx_sample.fraction_bits
