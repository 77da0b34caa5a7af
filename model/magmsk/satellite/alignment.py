"""Data-aided estimation: the timing, carrier and modulation index at which known symbols fit."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import INDEX, summed_pulses
from magmsk.satellite.band import BAND_RATE, PER_SYMBOL
from magmsk.satellite.estimators import carrier_track, peak_offset, tone_frequency

#: Transmitters have been measured up to 15% off.
_INDEX_STEP = 0.005
INDICES = INDEX + _INDEX_STEP * np.arange(-18, 19)
_MEAN = np.full(PER_SYMBOL, 1 / PER_SYMBOL)
_POOLED = 4  # symbols, over which the carrier error that is left turns the phase by little


class Alignment(NamedTuple):
    start: float  #: of the first symbol
    hz: float
    modulation_index: float = INDEX


class View(NamedTuple):
    """The samples under some symbols, `PER_SYMBOL` to each."""

    first: int
    times: Array  #: in symbols
    mixer: Array
    tuned: Array


def view(samples: Array, where: Alignment, symbols: int) -> View:
    first = math.ceil(where.start)
    places = np.arange(first, first + symbols * PER_SYMBOL)
    mixer = phasors(math.tau * where.hz / BAND_RATE * places)
    tuned = samples.take(places, mode="clip") * mixer.conj()
    return View(first, (places - where.start) / PER_SYMBOL, mixer, tuned)


def by_symbol(values: Array) -> Array:
    return values.reshape(-1, PER_SYMBOL) @ _MEAN


def polarity(samples: Array, symbols: Array, where: Alignment) -> float:
    """1 if the burst turns as these symbols do, and -1 if it turns the other way."""
    tuned = view(samples, where, len(symbols)).tuned
    ends = by_symbol(tuned[PER_SYMBOL // 2 : -PER_SYMBOL // 2])
    return math.copysign(1, (ends[1:] * ends[:-1].conj()).imag @ symbols[1:-1])


def _best_index(stripped: Array, turns: Array) -> float:
    """From each symbol's value with an index of 0.5 taken off, and its number of quarter turns."""
    whole = len(stripped) // _POOLED * _POOLED
    values, angles = (each[:whole].reshape(-1, _POOLED).mean(axis=1) for each in (stripped, turns))
    pooled = phasors(np.outer(np.pi * (INDEX - INDICES), angles))
    pooled *= values / (np.abs(values).max() + 1e-300)
    fits = np.abs(scipy.fft.fft(pooled, 8 << pooled.shape[1].bit_length())).max(axis=1)
    best = int(np.clip(np.argmax(fits), 1, len(fits) - 2))
    return float(INDICES[best] + _INDEX_STEP * peak_offset(*fits[best - 1 : best + 2]))


def align(samples: Array, symbols: Array, guess: Alignment, fits_index: bool) -> Alignment:
    """A symbol of 0 stands for one that is not known; such may only lie at either end."""
    known = np.flatnonzero(symbols)
    span = slice(known[0] * PER_SYMBOL, (known[-1] + 1) * PER_SYMBOL)
    where = guess
    for is_first in (True, False):
        _, times, _, tuned = view(samples, where, len(symbols))
        turns, tuned = summed_pulses(symbols, times[span]), tuned[span]
        index = where.modulation_index
        if fits_index and is_first:
            stripped = by_symbol(tuned * phasors(-np.pi * INDEX * turns))
            index = _best_index(stripped, by_symbol(turns))
        sent = phasors(np.pi * index * turns)
        error = tone_frequency(by_symbol(tuned * sent.conj()))
        tuned = tuned * phasors(-math.tau * error * times[span])
        tuned *= np.repeat(carrier_track(by_symbol(tuned * sent.conj())).conj(), PER_SYMBOL)
        fits = np.correlate(tuned, sent[1:-1]).real
        where = Alignment(where.start + peak_offset(*fits), where.hz + error * SYMBOL_RATE, index)
    return where
