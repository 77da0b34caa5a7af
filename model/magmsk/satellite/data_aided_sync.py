"""Data-aided estimation of timing, carrier and modulation index (Colavolpe et al., III-D)."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import INDEX, summed_pulses
from magmsk.satellite.band import BAND_RATE, PER_SYMBOL
from magmsk.satellite.estimators import carrier_track, mengali_morelli, peak_offset

_INDEX_STEP = 0.005
#: The modulation indices to try. Real transmitters are up to 15% off (Prévost et al.).
INDICES = INDEX + _INDEX_STEP * np.arange(-18, 19)
_MEAN = np.full(PER_SYMBOL, 1 / PER_SYMBOL)
_AVERAGED = 4  # so few symbols that the residual carrier error hardly turns the phase


class Sync(NamedTuple):
    start: float  #: of the first symbol
    hz: float
    modulation_index: float = INDEX


class Downconverted(NamedTuple):
    """A burst's samples, mixed down to 0 Hz."""

    first: int
    times: Array  #: in symbols
    mixer: Array
    baseband: Array


def downconvert(samples: Array, sync: Sync, symbols: int) -> Downconverted:
    first = math.ceil(sync.start)
    positions = np.arange(first, first + symbols * PER_SYMBOL)
    mixer = phasors(math.tau * sync.hz / BAND_RATE * positions)
    baseband = samples.take(positions, mode="clip") * mixer.conj()
    return Downconverted(first, (positions - sync.start) / PER_SYMBOL, mixer, baseband)


def by_symbol(values: Array) -> Array:
    return values.reshape(-1, PER_SYMBOL) @ _MEAN


def polarity(samples: Array, symbols: Array, sync: Sync) -> float:
    """The NRZI polarity: 1 if the burst's frequency has these symbols' signs, or else -1."""
    baseband = downconvert(samples, sync, len(symbols)).baseband
    ends = by_symbol(baseband[PER_SYMBOL // 2 : -PER_SYMBOL // 2])
    return math.copysign(1, (ends[1:] * ends[:-1].conj()).imag @ symbols[1:-1])


def _best_index(derotated: Array, turns: Array) -> float:
    """The index whose periodogram peaks highest. The input is derotated for an index of 0.5."""
    whole = len(derotated) // _AVERAGED * _AVERAGED
    values = derotated[:whole].reshape(-1, _AVERAGED).mean(axis=1)
    angles = turns[:whole].reshape(-1, _AVERAGED).mean(axis=1)
    averaged = phasors(np.outer(np.pi * (INDEX - INDICES), angles))
    averaged *= values / (np.abs(values).max() + 1e-300)
    correlations = np.abs(scipy.fft.fft(averaged, 8 << averaged.shape[1].bit_length())).max(axis=1)
    best = int(np.clip(np.argmax(correlations), 1, len(correlations) - 2))
    return float(INDICES[best] + _INDEX_STEP * peak_offset(*correlations[best - 1 : best + 2]))


def refine_sync(samples: Array, symbols: Array, guess: Sync, fits_index: bool) -> Sync:
    """Two rounds of frequency, phase and timing. Unknown symbols are 0, and lie at the ends."""
    known = np.flatnonzero(symbols)
    span = slice(known[0] * PER_SYMBOL, (known[-1] + 1) * PER_SYMBOL)
    sync = guess
    for is_first in (True, False):
        _, times, _, baseband = downconvert(samples, sync, len(symbols))
        turns, baseband = summed_pulses(symbols, times[span]), baseband[span]
        index = sync.modulation_index
        if fits_index and is_first:
            derotated = by_symbol(baseband * phasors(-np.pi * INDEX * turns))
            index = _best_index(derotated, by_symbol(turns))
        sent = phasors(np.pi * index * turns)
        error = mengali_morelli(by_symbol(baseband * sent.conj()))
        baseband = baseband * phasors(-math.tau * error * times[span])
        baseband *= np.repeat(carrier_track(by_symbol(baseband * sent.conj())).conj(), PER_SYMBOL)
        correlations = np.correlate(baseband, sent[1:-1]).real
        sync = Sync(sync.start + peak_offset(*correlations), sync.hz + error * SYMBOL_RATE, index)
    return sync
