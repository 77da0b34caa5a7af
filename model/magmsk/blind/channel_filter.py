"""`channel_filter`: a decimating FIR low-pass, from 8 samples a symbol to 2."""

from functools import cache

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array, inlined, kernel
from magmsk.config import Config
from magmsk.fixed import Cast, round_off
from magmsk.modem.modulator import SAMPLE_RATE

DECIMATION = 4
CHANNEL_RATE = SAMPLE_RATE // DECIMATION
PER_SYMBOL = CHANNEL_RATE // SYMBOL_RATE
TAPS = 49
#: Output `n` is centred on input `DECIMATION * (n - DELAY)`.
DELAY = TAPS // 2 // DECIMATION
CUTOFF_HZ = 8500
#: Of a host's samples. Its floats may be scaled like integers, or be tiny; 44 bits hold either.
HOST_FRACTION_BITS = 27
_KAISER_BETA = 6


def tap_count(oversampling: int) -> int:
    return oversampling * (TAPS - 1) + 1


def low_pass(oversampling: int = 1) -> Array:
    """Flat to 5.5 kHz, and 60 dB down from 11.5 kHz, which would alias into the burst.

    `oversampling` is the input's rate over 76.8 kS/s: 1, or 2 in a core with both channels.
    """
    count = tap_count(oversampling)
    time = (np.arange(count) - count // 2) / (oversampling * SAMPLE_RATE)
    taps = np.sinc(2 * CUTOFF_HZ * time) * np.kaiser(count, _KAISER_BETA)
    return taps / taps.sum()


@cache
def channel_taps(config: Config, oversampling: int = 1) -> Array:
    """Times `oversampling`, so that they fill their format alike."""
    return config.channel_tap.constant(oversampling * low_pass(oversampling))


def product_point(config: Config, oversampling: int) -> int:
    """The fraction bits of a sample times a tap."""
    return config.rx_sample.fraction_bits + config.channel_tap.fraction_bits + oversampling // 2


@inlined
def _sums(interleaved: Array, taps: Array, oversampling: int, cast: Cast, out: Array) -> None:
    middle = oversampling * (TAPS // 2)
    for index in range(len(out)):
        under = interleaved[2 * oversampling * DECIMATION * index :]
        i, q = under[2 * middle] * taps[middle], under[2 * middle + 1] * taps[middle]
        # The taps are symmetric, which halves the multiplications. AVX2 has none of 64 bits.
        for tap in range(middle):
            early, late = 2 * tap, 2 * (2 * middle - tap)
            i += (under[early] + under[late]) * taps[tap]
            q += (under[early + 1] + under[late + 1]) * taps[tap]
        out[index, 0], out[index, 1] = round_off(i, cast), round_off(q, cast)


@kernel
def _filter(interleaved: Array, taps: Array, cast: Cast, out: Array) -> None:
    """I and Q share one axis, since only a constant stride is vectorised well."""
    if len(taps) == TAPS:
        _sums(interleaved, taps, 1, cast, out)
    else:
        _sums(interleaved, taps, 2, cast, out)


class ChannelFilter:
    """Starts from silence, and gives an output for the first input and then 19,200 a second.

    The taps' magnitudes sum to less than 2, so nothing needs limiting. That also lets a host feed
    it words of up to 44 bits, for more range than a converter has.
    """

    def __init__(self, config: Config, oversampling: int = 1) -> None:
        self._taps, self._step = channel_taps(config, oversampling), oversampling * DECIMATION
        self._cast = config.channel.cast_from(product_point(config, oversampling))
        self._held = np.zeros((len(self._taps) - 1, 2), np.int64)

    def __call__(self, samples: Array) -> Array:
        """Raw (samples, 2) in, and out."""
        held = np.concatenate([self._held, samples], dtype=np.int64)
        out = np.empty((max((len(held) - len(self._taps)) // self._step + 1, 0), 2), np.int64)
        _filter(held.ravel(), self._taps, self._cast, out)
        self._held = held[self._step * len(out) :]
        return out
