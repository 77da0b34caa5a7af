"""GMSK pulses. Time is in symbols."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from magmsk.arrays import Array
from magmsk.errors import InputError

SAMPLES_PER_SYMBOL = 8
BT = 0.4
PULSE_SYMBOLS = 5


def phase_pulse(time: ArrayLike, bt: float = BT, span: float = PULSE_SYMBOLS) -> Array:
    """The exact integral, from 0 to 1, of the frequency pulse centred on 0 and cropped to `span`.

    An infinite `bt` gives plain MSK.
    """
    if not bt > 0:
        raise InputError(f"BT must be above 0, not {bt}")
    sigma = math.sqrt(math.log(2)) / (2 * math.pi * bt)

    def smoothed_ramp(t: Array) -> Array:
        if sigma == 0:
            return np.maximum(t, 0)
        return t * ndtr(t / sigma) + sigma * np.exp(-((t / sigma) ** 2) / 2) / math.sqrt(math.tau)

    def uncropped(t: Array) -> Array:
        return smoothed_ramp(t + 0.5) - smoothed_ramp(t - 0.5)

    start, end = uncropped(np.array([-span / 2, span / 2]))
    return (uncropped(np.clip(time, -span / 2, span / 2)) - start) / (end - start)


def laurent_pulse(time: ArrayLike, bt: float = BT) -> Array:
    """The main pulse C0 of Laurent's decomposition (IEEE Trans. Commun. 34, 1986).

    Time 0 is the end of the symbol that it carries.
    """
    symbols = np.arange(-PULSE_SYMBOLS, PULSE_SYMBOLS + 1)
    turn = np.pi / 2 * phase_pulse(np.asarray(time)[..., None] - symbols + 0.5, bt)
    return np.where(symbols <= 0, np.sin(turn), np.cos(turn)).prod(axis=-1)


@cache
def filter_response(index: float, following: int) -> complex:
    """The matched filter's mean output at the end of a symbol of +1, against the phase there."""
    times = np.arange(-16, 17) / SAMPLES_PER_SYMBOL
    contexts = [(before, 1, following, after) for before in (1, -1) for after in (1, -1)]
    turns = np.array(contexts) @ (
        phase_pulse(times + np.array([[1.5], [0.5], [-0.5], [-1.5]])) - [[1], [1], [0], [0]]
    )
    pulse = laurent_pulse(times)
    return complex(np.mean(np.exp(1j * np.pi * index * turns) @ pulse) / (pulse @ pulse))


def segments(bt: float = BT, span: int = PULSE_SYMBOLS) -> Array:
    """One symbol of GMSK, as (2**span, 8) samples, for each window of bits around it.

    The window's newest bit is its lowest, and its middle bit is the symbol itself. The phase is 0
    before the oldest bit starts to turn it.
    """
    age = np.arange(span)
    symbols = 1 - 2 * (np.arange(1 << span)[:, None] >> age & 1)
    time = np.arange(SAMPLES_PER_SYMBOL) / SAMPLES_PER_SYMBOL + (age[:, None] - span / 2)
    return np.exp(0.5j * np.pi * (symbols @ phase_pulse(time, bt, span)))
