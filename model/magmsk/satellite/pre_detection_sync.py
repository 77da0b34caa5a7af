"""Non-data-aided timing and frequency estimation before detection (Colavolpe et al., III-A).

It is the Morelli-Mengali estimator for MSK-type signals (IEEE Trans. Commun., 1999): the squared
signal is predictable at the symbols' ends, and its phase turns at twice the carrier error.
"""

import math
from functools import cache

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.modem.pulses import PULSE_SYMBOLS, phase_pulse
from magmsk.satellite.band import PER_SYMBOL, filtered, low_pass
from magmsk.satellite.data_aided_sync import Sync
from magmsk.satellite.estimators import autocorrelation, mengali_morelli

WINDOW_SYMBOLS = 128
#: Odd lags are left out, since a long run of zeros would bias them.
_LAGS = np.arange(2, 21, 2)
#: The paper leaves the filters open. The first has room for a zone's carrier error.
_WIDE, _NARROW = low_pass(5500, 17, beta=3), low_pass(4500, 17, beta=3)
_CYCLE = np.exp(-2j * np.pi * np.arange(PER_SYMBOL) / PER_SYMBOL)


def hard_limit(samples: Array) -> Array:
    return samples / (np.abs(samples) + 1e-300)


@cache
def _lag_weights() -> Array:
    """How much each lag's expected product varies over a symbol."""
    lags, times, symbols = np.ix_(
        _LAGS,
        np.arange(PER_SYMBOL) / PER_SYMBOL,
        np.arange(-_LAGS[-1] - PULSE_SYMBOLS, PULSE_SYMBOLS),
    )
    turns = phase_pulse(times - symbols - 0.5) - phase_pulse(times - lags - symbols - 0.5)
    return (np.abs(np.cos(np.pi * turns).prod(axis=2)) @ _CYCLE).real


def _squares(samples: Array, first: int, hz: float, taps: Array) -> Array:
    """The filtered window, squared, with a row for each symbol."""
    passed = filtered(samples, hz, taps, first - len(taps) // 2, 1, WINDOW_SYMBOLS * PER_SYMBOL)
    return passed.reshape(-1, PER_SYMBOL) ** 2


def synchronise(samples: Array, first: int, zone_hz: float) -> Sync:
    """From the window that starts at `first`: a symbol's end near there, and the carrier."""
    squares = _squares(samples, first, zone_hz, _WIDE)
    products = autocorrelation(squares, int(_LAGS[-1]))[_LAGS]
    late = -np.angle(_lag_weights() @ np.abs(products) @ _CYCLE) / math.tau * PER_SYMBOL
    column = round(late) % PER_SYMBOL

    alternating = squares[:, column] * (1 - 2 * (np.arange(WINDOW_SYMBOLS) & 1))
    hz = zone_hz + mengali_morelli(alternating) / 2 * SYMBOL_RATE

    # The filter was off centre, which biased that estimate. So centre it and estimate again.
    products = autocorrelation(_squares(samples, first, hz, _NARROW)[:, column], int(_LAGS[-1]))
    steps = np.angle(products[_LAGS] * products[_LAGS - 2].conj())
    hz += steps.sum() / (2 * math.tau * _LAGS[-1]) * SYMBOL_RATE
    return Sync(first + float(late), hz)
