"""Floating-point filters for one AIS channel with room for Doppler, at 4 samples a symbol."""

import math

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array, kernel
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.pulses import laurent_pulse

PER_SYMBOL = 4
BAND_RATE = PER_SYMBOL * SYMBOL_RATE
#: The zonal demodulators' centres, 0.4 of the symbol rate apart.
ZONES_HZ = (0.0, -0.4 * SYMBOL_RATE, 0.4 * SYMBOL_RATE)
#: The Laurent pulse is taken over this many samples.
PULSE_SAMPLES = 4 * PER_SYMBOL
_DELAYS = 64  # fractional delays in one sample
_PULSES = laurent_pulse(
    (np.arange(PULSE_SAMPLES) + 1 - PULSE_SAMPLES / 2 - np.arange(_DELAYS + 1)[:, None] / _DELAYS)
    / PER_SYMBOL
)
PULSE_ENERGY = float(_PULSES[0] @ _PULSES[0])
#: The matched filter's intersymbol interference from the next symbol, on the other rail.
ISI = float(_PULSES[0, PER_SYMBOL:] @ _PULSES[0, :-PER_SYMBOL]) / PULSE_ENERGY


def low_pass(cutoff_hz: float, count: int, rate: float = BAND_RATE, beta: float = 6) -> Array:
    taps = np.sinc(2 * cutoff_hz / rate * (np.arange(count) - count // 2)) * np.kaiser(count, beta)
    return taps / taps.sum()


@kernel
def filtered(samples: Array, hz: float, taps: Array, first: int, step: int, count: int) -> Array:
    """Mix down by `hz`, filter and decimate by `step`. The first tap starts at sample `first`.

    The mixer's phase is 0 at sample 0, and there is silence beyond the samples.
    """
    radians, rows = -math.tau * hz / BAND_RATE, count + len(taps) // step + 1
    mixer, turn = np.exp(1j * radians * first), np.exp(1j * radians)
    # In this polyphase form each tap's inputs lie side by side, so the loop vectorises.
    polyphase, out = np.zeros((step, rows), np.complex128), np.zeros(count, np.complex128)
    for column in range(rows):
        for row in range(step):
            at = first + column * step + row
            if 0 <= at < len(samples):
                polyphase[row, column] = samples[at] * mixer
            mixer *= turn
    sums = out.view(np.float64)
    for tap, weight in enumerate(taps):
        rails = polyphase[tap % step, tap // step :].view(np.float64)
        for index in range(len(sums)):
            sums[index] += weight * rails[index]
    return out


def pulse_at(start: float) -> tuple[int, Array]:
    """The first sample and the shape of the pulse of a symbol that begins at `start`."""
    whole = math.floor(start)
    return whole + PER_SYMBOL + 1 - PULSE_SAMPLES // 2, _PULSES[round((start - whole) * _DELAYS)]


def matched(samples: Array, start: float, hz: float, count: int) -> Array:
    """The matched filter at the end of each symbol from `start` on. A level of 1 gives 1."""
    first, pulse = pulse_at(start)
    return filtered(samples, hz, pulse / PULSE_ENERGY, first, PER_SYMBOL, count)


def quarter_turns(count: int) -> Array:
    """The phasor of each symbol's rail: MSK turns by 90° a symbol."""
    return np.array([1, 1j, -1, -1j])[np.arange(count) & 3]


class BandFilter:
    """Decimates the tuner's output, without delay. Flat to 11.5 kHz, 60 dB down from 19 kHz."""

    _STEP = SAMPLE_RATE // BAND_RATE
    _TAPS = low_pass(15_000, 41, SAMPLE_RATE) / (1 << HOST_FRACTION_BITS)

    def __init__(self) -> None:
        self._held = np.zeros(len(self._TAPS) // 2, np.complex128)

    def __call__(self, samples: Array) -> Array:
        held = np.append(self._held, samples.astype(np.float64).view(np.complex128))
        count = max((len(held) - len(self._TAPS)) // self._STEP + 1, 0)
        self._held = held[self._STEP * count :]
        return filtered(held, 0.0, self._TAPS, 0, self._STEP, count)
