"""A burst at any sampling times, with any modulation index and BT. Time is in symbols."""

from functools import cache

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array, kernel
from magmsk.modem.pulses import BT, PULSE_SYMBOLS, phase_pulse
from magmsk.modem.trigonometry import phasors

INDEX = 0.5
_PULSE_STEPS = 512  # table entries in a symbol


@cache
def _pulse_table(bt: float) -> Array:
    return phase_pulse(
        np.arange(PULSE_SYMBOLS * _PULSE_STEPS + 2) / _PULSE_STEPS - PULSE_SYMBOLS / 2, bt
    )


@kernel
def _summed_pulses(symbols: Array, pulse: Array, times: Array) -> Array:
    padded = np.concatenate((np.zeros(PULSE_SYMBOLS // 2), symbols, np.zeros(PULSE_SYMBOLS)))
    accumulated, phases = np.cumsum(padded) - padded, np.empty(len(times))
    for index, time in enumerate(times):
        oldest, place = int(time), time % 1 * _PULSE_STEPS
        phases[index] = accumulated[oldest]
        for later in range(PULSE_SYMBOLS):
            at = (PULSE_SYMBOLS - 1 - later) * _PULSE_STEPS + int(place)
            part = pulse[at] + (place % 1) * (pulse[at + 1] - pulse[at])
            phases[index] += padded[oldest + later] * part
    return phases


def summed_pulses(symbols: Array, times: Array, bt: float = BT) -> Array:
    """The phase in units of π times the index, at times from 0 to the number of symbols."""
    return _summed_pulses(symbols, _pulse_table(bt), times)


def side_symbols(symbols: Array, amplitude: Array) -> Array:
    """The symbols of the side signal, for these amplitude bits."""
    levels = 1.0 - 2 * amplitude
    return symbols * levels * np.append(1, levels[:-1])


def waveform(
    phase: Array,
    amplitude: Array,
    times: Array,
    delta_a: float,
    index: float = INDEX,
    bt: float = BT,
    ramp_symbols: float = RAMP_SYMBOLS,
) -> Array:
    """One burst, at times from 0 to its length. A shorter ramp starts later, and ends as usual."""
    symbols = 1.0 - 2 * phase
    signal = phasors(np.pi * index * summed_pulses(symbols, times, bt))
    if delta_a:
        side = summed_pulses(side_symbols(symbols, amplitude), times, bt)
        signal += delta_a / 2 * phasors(np.pi * index * side)
    inside = np.minimum(times, len(phase) - times) - (RAMP_SYMBOLS - ramp_symbols)
    return signal * np.sin(np.pi / 2 * (inside / ramp_symbols).clip(0, 1).astype(np.float32)) ** 2
