"""Between an AIS channel at 0 Hz and both of them around 162 MHz, at 153.6 kS/s."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from magmsk.ais.channels import SPACING_HZ
from magmsk.arrays import Array
from magmsk.config import CORE_SAMPLE
from magmsk.fixed import convert
from magmsk.modem.modulator import SAMPLE_RATE

WIDE_RATE = 2 * SAMPLE_RATE
#: The oscillator repeats after so many samples, and a quarter of them turn it by 90 degrees.
PERIOD = WIDE_RATE // math.gcd(WIDE_RATE, SPACING_HZ)
OSCILLATOR = CORE_SAMPLE.widened(integer_bits=1)
MIXED = replace(CORE_SAMPLE, rounding="half_up")


@cache
def oscillator() -> Array:
    """Cosine and sine. They start half a sample late, which makes each the other's mirror image."""
    radians = math.tau * SPACING_HZ / WIDE_RATE * (np.arange(PERIOD) + 0.5)
    return OSCILLATOR.constant(np.stack([np.cos(radians), np.sin(radians)]))


def mix(samples: Array, is_down: bool, first: int = 0) -> Array:
    """Raw (samples, 2), moved by 25 kHz. `first` is the number of samples before them."""
    cosine, sine = oscillator()[:, (first + np.arange(len(samples))) % PERIOD]
    (i, q), sine = samples.astype(np.int64).T, -sine if is_down else sine
    rails = np.stack([i * cosine - q * sine, q * cosine + i * sine], axis=1)
    return convert(rails, MIXED.cast_from(MIXED.fraction_bits + OSCILLATOR.fraction_bits))


def up_convert(samples: Array, is_down: bool) -> Array:
    """From 76.8 kS/s, two samples later. Cubic interpolation leaves images 85 dB down."""
    late = np.pad(samples.astype(np.int64), ((3, 0), (0, 0)))
    between = 9 * (late[1:-2] + late[2:-1]) - (late[:-3] + late[3:]) + 8 >> 4
    doubled = np.stack([between, late[2:-1]], axis=1).reshape(-1, 2)
    return np.pad(mix(doubled, is_down)[:-2], ((1, 0), (0, 0)))
