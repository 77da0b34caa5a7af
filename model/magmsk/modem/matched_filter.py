"""`matched_filter`: matched to the main Laurent pulse, and sampled on each symbol's own rail.

Sample 0 is the start of the burst's ramp, and the carrier has the phase that our modulator gives
it. The output is near ±(1 ± ΔA/2), and positive where the code block has a 0.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from magmsk.ais.frame import BLOCK_START, RAMP_AND_PREAMBLE
from magmsk.arrays import Array, kernel
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL, laurent_pulse
from magmsk.probe import Probe

TAPS = 4 * SAMPLES_PER_SYMBOL
#: The first sample under the filter for the block's first symbol, whose pulse peaks at its end.
FIRST_SAMPLE = (BLOCK_START + 1) * SAMPLES_PER_SYMBOL - TAPS // 2
#: The pulse's energy is 8, so the sum of products is shifted down by 3 bits.
ENERGY_BITS = 3
PULSE = laurent_pulse((np.arange(TAPS) - TAPS // 2) / SAMPLES_PER_SYMBOL)

#: The sign that each symbol before the code block has on its rail.
PREAMBLE_SIGNS = np.cumprod(np.cumprod(2 * np.array(RAMP_AND_PREAMBLE) - 1))
_AXES = [1j ** (BLOCK_START + 1 + index) * PREAMBLE_SIGNS[index % 2 - 2] for index in range(4)]
#: For block symbols 0 to 3 and so on in turn: I (0) or Q (1), and the sign of a 0 on it.
RAILS = tuple(int(abs(axis.imag) > 0.5) for axis in _AXES)
RAIL_SIGNS = tuple(round(axis.real + axis.imag) for axis in _AXES)


@cache
def tap_table(config: Config) -> Array:
    return config.tap.constant(PULSE)


def _response(taps: Array) -> float:
    return float(taps @ PULSE) / (1 << ENERGY_BITS)


def raw_gain(level: ArrayLike, config: Config, probe: Probe | None = None) -> Array:
    """The nearest gain for a burst whose mid level is `level` of full scale, or for several."""
    wanted = 1 / (np.asarray(level) * _response(config.tap.real(tap_table(config))))
    rounded = np.rint(wanted / config.gain.lsb)
    if probe is not None:
        probe.observe("gain", rounded, config.gain)
    return rounded.clip(1, config.gain.high).astype(np.int64)


@kernel
def _correlate(rails: Array, taps: Array, sums: Array) -> None:
    for row in range(len(sums)):
        for symbol in range(sums.shape[1]):
            start = 2 * (FIRST_SAMPLE + symbol * SAMPLES_PER_SYMBOL)
            under = rails[row, start : start + 2 * TAPS]
            total = sums[row, symbol]
            for at in range(len(under)):
                total += under[at] * taps[symbol & 3, at]
            sums[row, symbol] = total


def _sums(rails: Array, taps: Array, length: int) -> Array:
    """Samples past the end of `rails`, which is (batch, samples, 2), count as zero."""
    if rails.ndim != 3 or rails.shape[2] != 2:
        raise InputError(f"expected samples shaped (batch, samples, 2), not {rails.shape}")
    # Zeros on the other rail let the kernel run over consecutive values.
    signed_taps = np.zeros((4, TAPS, 2), taps.dtype)
    for index in range(4):
        signed_taps[index, :, RAILS[index]] = RAIL_SIGNS[index] * taps
    sums = np.zeros((len(rails), length), taps.dtype)
    flat = np.ascontiguousarray(rails).reshape(len(rails), -1)
    _correlate(flat, signed_taps.reshape(4, -1), sums)
    return sums


def as_rails(samples: Array) -> Array:
    """Complex samples as real ones with a last axis for I and Q."""
    samples = np.ascontiguousarray(samples, np.result_type(samples, np.complex64))
    return samples.view(samples.real.dtype).reshape(*samples.shape, 2)


def matched_filter(samples: Array, length: int) -> Array:
    """The first `length` symbols of the code block, for (batch, samples) of mid level 1."""
    return _sums(as_rails(samples), PULSE / float(PULSE @ PULSE), length)


def matched_filter_fixed(
    samples: Array, length: int, gain: ArrayLike, config: Config, probe: Probe | None = None
) -> Array:
    """Raw symbols for raw (batch, samples, 2) input and a raw gain, or a column of them."""
    sums = _sums(samples, tap_table(config), length)
    point = config.rx_sample.fraction_bits + config.tap.fraction_bits + ENERGY_BITS
    filtered = config.requantize("filtered", sums, point, probe)
    point = config.filtered.fraction_bits + config.gain.fraction_bits
    return config.requantize("symbol", filtered * np.asarray(gain, np.int64), point, probe)
