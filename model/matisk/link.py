"""From random points through the receiver: crosstalk, gain and bit errors."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError, check_range, whole
from magmsk.sim.link import chunk_generator
from magmsk.sim.noise import check_seed, complex_noise, generator
from magmsk.sim.statistics import CONFIDENCE, Estimate
from matisk.mapping import bits_a_point, nearest, on_circle, to_bits
from matisk.modulator import MAX_SUMMED_SAMPLES, most_symbols, pulse_symbols, summed
from matisk.receiver import demodulate, window_times
from matisk.waveform import Waveform

#: A run has `_SYMBOLS` symbols or `_POINTS` points, whichever is more, within `_SAMPLES` samples.
_SYMBOLS, _POINTS, _SAMPLES = 2048, 1 << 17, 1 << 28
_FILTER_OVERSAMPLING = 4
_DELAY_STEPS = 8  # in one repetition
#: Single precision hides any crosstalk that is weaker.
HIGHEST_SIR_DB = 130.0
_CHUNK_SYMBOLS = 256


def usual_symbols(waveform: Waveform, oversampling: int = 1) -> int:
    wanted = max(_SYMBOLS, min(_POINTS // waveform.antennas, 8 * _POINTS // waveform.repetitions))
    return max(min(wanted, most_symbols(waveform, oversampling, _SAMPLES) // 2), 2)


def random_points(waveform: Waveform, symbols: int, rng: np.random.Generator) -> Array:
    return rng.integers(waveform.points, size=(waveform.antennas, symbols), dtype=np.uint8)


class Sir(NamedTuple):
    db: Estimate
    symbols: int


def _filtered(samples: Array, rate: float, passband_hz: float) -> Array:
    is_passed = np.abs(np.fft.fftfreq(len(samples), 1 / rate)) <= passband_hz
    return np.fft.ifft(np.fft.fft(samples) * is_passed)


def estimate_sir(
    waveform: Waveform,
    delay: float = 0,
    config: Config | None = None,
    symbols: int | None = None,
    seed: int = 1,
    passband_hz: float | None = None,
) -> Sir:
    """With `passband_hz`, an ideal filter that far each way comes before the receiver."""
    check_seed(seed)
    window_times(waveform, delay)
    if delay * _DELAY_STEPS % 1:
        raise InputError(f"delay must be a multiple of 1/{_DELAY_STEPS} repetition, not {delay}")
    oversampling = max(
        Fraction(float(delay)).denominator, _FILTER_OVERSAMPLING if passband_hz else 1
    )
    # Extra symbols at the start fill the pulse's memory. One at the end completes a late window.
    first = pulse_symbols(waveform)
    most = most_symbols(waveform, oversampling, MAX_SUMMED_SAMPLES) - first - 1
    symbols = usual_symbols(waveform, oversampling) if symbols is None else symbols
    check_range("the symbols an antenna", symbols, 2, most)
    symbols = whole("symbols", symbols)
    points = random_points(waveform, first + symbols + 1, generator(seed))
    samples = summed(points, waveform, oversampling, config)
    if passband_hz:
        samples = _filtered(samples, waveform.repetition_rate * oversampling, passband_hz)
    values = demodulate(samples, waveform, oversampling=oversampling, delay=delay)
    counted = slice(first, first + symbols)
    errors = values[:, counted] - on_circle(points[:, counted], waveform.points)
    # The subcarriers' errors are correlated, so the interval takes each symbol as one observation.
    powers = np.mean(np.abs(errors) ** 2, axis=0) + 1e-30
    spread = stdtrit(symbols - 1, (1 + CONFIDENCE) / 2) * powers.std(ddof=1) / math.sqrt(symbols)
    levels = np.log(powers.mean()) + np.array([0, 1, -1]) * spread / powers.mean()
    return Sir(Estimate(*np.minimum(-10 / math.log(10) * levels, HIGHEST_SIR_DB).tolist()), symbols)


def measure_sir(
    waveform: Waveform,
    *,
    delay: float = 0,
    config: Config | None = None,
    symbols: int | None = None,
    seed: int = 1,
) -> float:
    """In dB: the points' power over the mean square of all that the receiver adds to them."""
    return estimate_sir(waveform, delay, config, symbols, seed).db.value


def combining_gain_db(waveform: Waveform, seed: int) -> float:
    """One subcarrier's SNR after the receiver, over its SNR in a sample."""
    rng = generator(seed)
    points = random_points(waveform, usual_symbols(waveform), rng)
    samples = summed(points, waveform, 1, None)
    noise = complex_noise(rng, samples.shape)
    gain = np.mean(demodulate(samples, waveform) * on_circle(points, waveform.points).conj())
    before = np.mean(np.abs(samples) ** 2) / waveform.antennas / np.var(noise)
    return 10 * math.log10(abs(gain) ** 2 / np.var(demodulate(noise, waveform)) / before)


@dataclass(frozen=True)
class BitErrorTrial:
    """For the driver, with each bit as a packet. Es is a subcarrier's energy in the window."""

    waveform: Waveform
    #: The modulators, which all get the same bits and noise. `None` is floating point.
    receivers: tuple[Config | None, ...] = (None,)
    seed: int = 1

    @property
    def chunk_packets(self) -> int:
        return _CHUNK_SYMBOLS * self.waveform.antennas * bits_a_point(self.waveform.points)

    def run(self, esn0_db: float, chunk: int) -> Array:
        waveform, rng = self.waveform, chunk_generator(self.seed, esn0_db, chunk)
        points = random_points(waveform, _CHUNK_SYMBOLS, rng)
        variance = waveform.antennas * 10 ** (-esn0_db / 10)
        noise = complex_noise(rng, (_CHUNK_SYMBOLS * waveform.repetitions,), variance)
        # Symbol by symbol, so that a part of a chunk still has every subcarrier.
        sent, lost_by = to_bits(points.T, waveform.points), np.zeros(self.chunk_packets, np.int64)
        for index, config in enumerate(self.receivers):
            values = demodulate(summed(points, waveform, 1, config) + noise, waveform)
            decided = to_bits(nearest(values.T, waveform.points), waveform.points)
            lost_by |= (decided ^ sent) << index
        return lost_by
