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


@cache
def channel_taps(config: Config) -> Array:
    """Flat to 5.5 kHz, and 60 dB down from 11.5 kHz, which would alias into the burst."""
    time = (np.arange(TAPS) - TAPS // 2) / SAMPLE_RATE
    taps = np.sinc(2 * CUTOFF_HZ * time) * np.kaiser(TAPS, _KAISER_BETA)
    return config.channel_tap.constant(taps / taps.sum())


@kernel
def _filter(rail: Array, taps: Array, cast: Cast, out: Array) -> None:
    for index in range(len(out)):
        under = rail[DECIMATION * index : DECIMATION * index + TAPS]
        total = 0
        for tap in range(TAPS):
            total += under[tap] * taps[tap]
        out[index] = round_off(total, cast)


class ChannelFilter:
    """Starts from silence, and gives an output for the first input and every fourth after it.

    The taps' magnitudes sum to less than 2, so nothing needs limiting. That also lets a host feed
    it words of up to 44 bits, for more range than a converter has.
    """

    def __init__(self, config: Config) -> None:
        self._taps = channel_taps(config)
        point = config.rx_sample.fraction_bits + config.channel_tap.fraction_bits
        self._cast = config.channel.cast_from(point)
        self._held = np.zeros((2, TAPS - 1), np.int64)

    def __call__(self, samples: Array) -> Array:
        """Raw (samples, 2) in, and out."""
        rails = np.empty((2, self._held.shape[1] + len(samples)), np.int64)
        np.concatenate([self._held, samples.T], axis=1, out=rails)
        out = np.empty((2, max((rails.shape[1] - TAPS) // DECIMATION + 1, 0)), np.int64)
        for rail, result in zip(rails, out, strict=True):
            _filter(rail, self._taps, self._cast, result)
        self._held = rails[:, DECIMATION * out.shape[1] :]
        return np.ascontiguousarray(out.T)
