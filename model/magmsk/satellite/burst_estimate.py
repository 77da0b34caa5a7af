"""One of several colliding bursts, modelled as a train of Laurent pulses with soft signs."""

import math

import numpy as np

from magmsk.ais.frame import CRC_BYTES, FLAG, RAMP_SYMBOLS, SYMBOL_RATE
from magmsk.arrays import Array, kernel
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.modem.trigonometry import phasors
from magmsk.satellite.band import (
    BAND_RATE,
    ISI,
    PER_SYMBOL,
    PULSE_SAMPLES,
    matched,
    pulse_at,
    quarter_turns,
)
from magmsk.satellite.estimators import carrier_track
from magmsk.satellite.method import PAYLOAD_BYTES
from magmsk.satellite.preambles import Acquisition
from magmsk.satellite.ramps import envelope

#: Symbols from the ramp to the end flag's end, without stuffing; and how much stuffing may add.
_SHORT, _LONG = (
    RAMP_SYMBOLS + PREAMBLE_SYMBOLS + 8 * (size + CRC_BYTES) + len(FLAG)
    for size in sorted(PAYLOAD_BYTES)
)
_USUAL_STUFFING, _MOST_STUFFING = 3, 8
SYMBOLS = _LONG + _MOST_STUFFING + RAMP_SYMBOLS
_TURNS, _TIMES = quarter_turns(SYMBOLS), np.arange(1, SYMBOLS + 1)
#: The mean of a squared output at a level of 1. ISI lies on the other rail, so it subtracts.
_LINE = 1 - 2 * ISI**2
_FINDER_HZ, _BINS = 200, 2048
_NEAR_BINS = np.arange(-(_SPAN := 2 * _FINDER_HZ * _BINS // SYMBOL_RATE), _SPAN + 1)
_FLAG_CHANGES = 2.0 * np.array(FLAG) - 1


@kernel
def _summed(firsts: Array, pulses: Array, signs: Array, length: int) -> Array:
    total = np.zeros(length, np.complex128)
    for first, pulse, sign in zip(firsts, pulses, signs):  # noqa: B905
        for at in range(max(-first, 0), min(len(pulse), length - first)):
            total[first + at] += sign * pulse[at]
    return total


class BurstEstimate:
    """Starts non-data-aided: squaring the matched filter's output gives a spectral line."""

    def __init__(self, samples: Array, acquisition: Acquisition) -> None:
        self.acquisition, self._length = acquisition, len(samples)
        self.start, self.hz = acquisition.start - RAMP_SYMBOLS * PER_SYMBOL, acquisition.hz
        # Half a symbol apart, the line follows the cosine and the sine of the timing error.
        both = [self._outputs(samples, late)[:_LONG] ** 2 for late in (0, PER_SYMBOL / 2)]
        lines = np.fft.fft(both, _BINS)[:, _NEAR_BINS]
        best = int(np.argmax(np.sum(np.abs(lines) ** 2, axis=0)))
        cosine, sine = lines[:, best] * [1, np.exp(-1j * np.pi * _NEAR_BINS[best] / _BINS)]
        twice = math.atan2(2 * (cosine * sine.conjugate()).real, abs(cosine) ** 2 - abs(sine) ** 2)
        self.start += twice / math.tau * PER_SYMBOL
        self.hz += _NEAR_BINS[best] / _BINS * SYMBOL_RATE / 2

        squares = self._outputs(samples) ** 2
        early, late = squares[RAMP_SYMBOLS:_SHORT].mean(), squares[_SHORT + 8 : _LONG].mean()
        self._unstuffed = _LONG if (late * early.conjugate()).real > abs(early) ** 2 / 3 else _SHORT
        self._end = self._unstuffed + _USUAL_STUFFING
        self._gains = np.full(SYMBOLS, np.sqrt(squares[RAMP_SYMBOLS : self._end].mean() / _LINE))
        self.signs, self.samples = np.zeros(SYMBOLS), np.zeros_like(samples)
        self._shape()

    @property
    def level(self) -> float:
        return abs(self._gains[0])

    @property
    def preamble(self) -> Acquisition:
        return self.acquisition._replace(start=self.start + RAMP_SYMBOLS * PER_SYMBOL, hz=self.hz)

    def _outputs(self, samples: Array, late: float = 0) -> Array:
        return matched(samples, self.start + late, self.hz, SYMBOLS) * _TURNS.conj()

    def _envelope(self) -> Array:
        outward = np.maximum(RAMP_SYMBOLS - _TIMES, _TIMES - self._end)
        return envelope(outward, RAMP_SYMBOLS / 2, RAMP_SYMBOLS)

    def _shape(self) -> None:
        first, pulse = pulse_at(self.start)
        self.firsts = first + PER_SYMBOL * np.arange(SYMBOLS)
        radians = math.tau * self.hz / BAND_RATE
        amplitudes = self._gains * self._envelope() * _TURNS * phasors(radians * self.firsts)
        self.pulses = np.outer(amplitudes, pulse * phasors(radians * np.arange(PULSE_SAMPLES)))

    def remodulate(self, signs: Array) -> None:
        """Make `samples` from each sign's expected value."""
        self.signs, self.samples = signs, _summed(self.firsts, self.pulses, signs, self._length)

    def refine(self, residual: Array) -> None:
        """Update timing, phase, level and length from the residual that all the bursts leave."""
        signs, amplitudes = self.signs, self._envelope()
        errors = self._outputs(residual)
        differences = self._outputs(residual, 0.5) - self._outputs(residual, -0.5)
        early_late = np.vdot(self._gains * signs * amplitudes, differences).real
        # An early-late timing correction. The detector's slope is about 0.1 a sample.
        slope = 0.1 * self.level**2 * amplitudes.sum() + 1e-300
        self.start += float(np.clip(early_late / slope, -0.5, 0.5))

        values = signs * amplitudes * (errors + self._gains * signs * amplitudes)
        track = carrier_track(values)
        self._gains = track * np.vdot(track, values).real / (amplitudes @ amplitudes)

        # Find the end flag. A data bit is 1 where a rail keeps its sign.
        keeps = (signs[2:] * signs[:-2])[self._unstuffed - len(FLAG) - 2 :]
        flags = np.correlate(keeps[: _MOST_STUFFING + len(FLAG)], _FLAG_CHANGES)
        self._end = self._unstuffed + int(np.argmax(flags))
        self._shape()
