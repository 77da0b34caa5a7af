"""`channel_filter`: a decimating FIR low-pass, from 8 samples a symbol to 2."""

from functools import cache

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array, kernel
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


def low_pass() -> Array:
    """Flat to 5.5 kHz, and 60 dB down from 11.5 kHz, which would alias into the burst."""
    time = (np.arange(TAPS) - TAPS // 2) / SAMPLE_RATE
    taps = np.sinc(2 * CUTOFF_HZ * time) * np.kaiser(TAPS, _KAISER_BETA)
    return taps / taps.sum()


@cache
def channel_taps(config: Config) -> Array:
    return config.channel_tap.constant(low_pass())


@kernel
def _filter(interleaved: Array, taps: Array, cast: Cast, out: Array) -> None:
    """I and Q share one axis, since only a constant stride is vectorised well."""
    middle = TAPS // 2
    for index in range(len(out)):
        under = interleaved[2 * DECIMATION * index :]
        i, q = under[2 * middle] * taps[middle], under[2 * middle + 1] * taps[middle]
        # The taps are symmetric, which halves the multiplications. AVX2 has none of 64 bits.
        for tap in range(middle):
            early, late = 2 * tap, 2 * (TAPS - 1 - tap)
            i += (under[early] + under[late]) * taps[tap]
            q += (under[early + 1] + under[late + 1]) * taps[tap]
        out[index, 0], out[index, 1] = round_off(i, cast), round_off(q, cast)


class ChannelFilter:
    """Starts from silence, and gives an output for the first input and every fourth after it.

    The taps' magnitudes sum to less than 2, so nothing needs limiting. That also lets a host feed
    it words of up to 44 bits, for more range than a converter has.
    """

    def __init__(self, config: Config) -> None:
        self._taps = channel_taps(config)
        point = config.rx_sample.fraction_bits + config.channel_tap.fraction_bits
        self._cast = config.channel.cast_from(point)
        self._held = np.zeros((TAPS - 1, 2), np.int64)

    def __call__(self, samples: Array) -> Array:
        """Raw (samples, 2) in, and out."""
        held = np.concatenate([self._held, samples], dtype=np.int64)
        out = np.empty((max((len(held) - TAPS) // DECIMATION + 1, 0), 2), np.int64)
        _filter(held.ravel(), self._taps, self._cast, out)
        self._held = held[DECIMATION * len(out) :]
        return out
