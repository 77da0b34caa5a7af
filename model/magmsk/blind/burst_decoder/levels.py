"""Estimates of ΔA, the code and the noise, from how magnitudes follow the amplitude bits."""

from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.blind.burst import LEAD, Burst
from magmsk.blind.burst_decoder.synchroniser import MOST_SQUARES, relative_noise
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.phasors import magnitude_in_eighths
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.encoding import encode

#: The receiver counts ΔA in 256ths.
DELTA_A_BITS = 8
ONE = 1 << DELTA_A_BITS
USUAL_DELTA_A, LEAST_GUESS = round(0.42 * ONE), ONE // 4
#: The least `Fit.significance` at which a burst is said to have a code. The smaller one applies if
#: that code's decoder gave the message.
SIGNIFICANT, PLAUSIBLE = 14, 4
#: A rail's noise against the envelope's, in 64ths: 9.6 kHz over the channel filter's 15.6 kHz.
ENVELOPE_FACTOR = 39


class Fit(NamedTuple):
    delta_a: int
    significance: int  #: the square of the step between the levels over its standard error
    #: How much lower the block's metric is with these levels than without, in 16ths of an LSB.
    saving: int
    noise: int  #: the residual variance, as in `Symbols`


def guess_delta_a(preamble_level: int) -> int:
    """Before decoding: the mean of the usual ΔA and of what the short preamble's level says."""
    return min(max(USUAL_DELTA_A // 2 + preamble_level - ONE, LEAST_GUESS), ONE)


@kernel
def _fit(values: Array, block: Array, amplitude: Array) -> Fit:
    count, total, squares, wrong_signs = len(block), 0, 0, 0
    lows = low_total = 0
    for index in range(count):
        magnitude = -values[index] if block[index] else values[index]
        total, squares, wrong_signs = (
            total + magnitude,
            squares + magnitude * magnitude,
            wrong_signs + max(-magnitude, 0),
        )
        lows, low_total = lows + amplitude[index], low_total + amplitude[index] * magnitude
    if not (0 < lows < count and 0 < low_total < total):
        return Fit(0, 0, -32 * wrong_signs, 1)
    high, low = 16 * (total - low_total) // (count - lows), 16 * low_total // lows
    step, mean = max(high - low, 0), max(16 * total // count, 1)
    delta_a = min(ONE * step // mean, 2 * ONE - 1)
    about_mean = 16 * squares - mean * total - (mean * (16 * total - mean * count) >> 4)
    spread = max(about_mean, 0) // count + 16
    significance = (step * step >> 4) * (lows * (count - lows) // count) // spread
    saving = (count * (step * delta_a >> 4) >> 7) - 32 * wrong_signs
    rest = max(spread - 16 - (step * step >> 6), 0)
    return Fit(delta_a, significance, saving, relative_noise(16 * rest, 1, mean, 64))


def fit_point(config: Config) -> int:
    """The fraction bits that a fit keeps of each value. With more, its sums outgrow 32 bits."""
    return min(config.symbol.fraction_bits, 5)


def fit_levels(values: Array, block: Array, code: Code, config: Config) -> Fit:
    """How well a code's amplitude bits for `block` explain the rail values."""
    coarse = values >> config.symbol.fraction_bits - fit_point(config)
    return _fit(coarse, block, encode(block[None], code)[0].astype(np.int64))


def identify(values: Array, block: Array, decoder: Code, config: Config) -> tuple[Code, Fit]:
    """The code of a block whose CRC is right. Any decoder can repair any burst by luck."""
    fits = {code: fit_levels(values, block, code, config) for code in (Code.CONV, Code.TURBO)}
    code = max(fits, key=lambda each: fits[each].significance)
    needed = PLAUSIBLE if code == decoder else SIGNIFICANT
    return code if fits[code].significance >= needed else Code.NONE, fits[code]


@kernel
def _envelope(samples: Array) -> tuple[int, int]:
    magnitudes = np.array([magnitude_in_eighths(i, q) >> 3 for i, q in samples])
    mean = max(magnitudes.sum() // len(magnitudes), 1)
    return min(((magnitudes - mean) ** 2).sum(), MOST_SQUARES), mean


def envelope_noise(burst: Burst, start: int, length: int) -> int:
    """A plain burst's noise. It is taken from the envelope, which a wrong index leaves alone."""
    samples = burst.samples[LEAD + start * PER_SYMBOL :][: length * PER_SYMBOL]
    squares, mean = _envelope(samples)
    return relative_noise(squares, len(samples), mean, ENVELOPE_FACTOR)
