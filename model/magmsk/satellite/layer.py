"""A burst that has not decoded, as far as it is known: a row of pulses with uncertain signs."""

import math

import numpy as np

from magmsk.ais.frame import CRC_BYTES, FLAG, RAMP_SYMBOLS, SYMBOL_RATE
from magmsk.arrays import Array, kernel
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.modem.trigonometry import phasors
from magmsk.satellite.band import (
    BAND_RATE,
    CROSSTALK,
    PER_SYMBOL,
    PULSE_SAMPLES,
    matched,
    pulse_at,
    quarter_turns,
)
from magmsk.satellite.estimators import carrier_track
from magmsk.satellite.method import PAYLOAD_BYTES, Place
from magmsk.satellite.ramps import envelope

#: Symbols from the ramp to the end flag's end, without stuffing; and how much stuffing may add.
_SHORT, _LONG = (
    RAMP_SYMBOLS + PREAMBLE_SYMBOLS + 8 * (size + CRC_BYTES) + len(FLAG)
    for size in sorted(PAYLOAD_BYTES)
)
_USUAL_STUFFING, _MOST_STUFFING = 3, 8
SYMBOLS = _LONG + _MOST_STUFFING + RAMP_SYMBOLS
_TURNS, _TIMES = quarter_turns(SYMBOLS), np.arange(1, SYMBOLS + 1)
#: The mean of a squared output, whose neighbours' crosstalk counts against it.
_LINE = 1 - 2 * CROSSTALK**2
_FINDER_HZ, _BINS = 200, 2048
_NEAR_BINS = np.arange(-(_REACH := 2 * _FINDER_HZ * _BINS // SYMBOL_RATE), _REACH + 1)
_FLAG_CHANGES = 2.0 * np.array(FLAG) - 1


@kernel
def _summed(firsts: Array, pulses: Array, signs: Array, length: int) -> Array:
    total = np.zeros(length, np.complex128)
    for first, pulse, sign in zip(firsts, pulses, signs):  # noqa: B905
        for at in range(max(-first, 0), min(len(pulse), length - first)):
            total[first + at] += sign * pulse[at]
    return total


class Layer:
    """Found from the line in the squared matched filter's spectrum, which needs no decisions."""

    def __init__(self, samples: Array, place: Place) -> None:
        self.place, self._length = place, len(samples)
        self.start, self.hz = place.start - RAMP_SYMBOLS * PER_SYMBOL, place.hz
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
    def head(self) -> Place:
        return self.place._replace(start=self.start + RAMP_SYMBOLS * PER_SYMBOL, hz=self.hz)

    def _outputs(self, samples: Array, late: float = 0) -> Array:
        return matched(samples, self.start + late, self.hz, SYMBOLS) * _TURNS.conj()

    def _envelope(self) -> Array:
        outward = np.maximum(RAMP_SYMBOLS - _TIMES, _TIMES - self._end)
        return envelope(outward, RAMP_SYMBOLS / 2, RAMP_SYMBOLS)

    def _shape(self) -> None:
        first, pulse = pulse_at(self.start)
        self.firsts = first + PER_SYMBOL * np.arange(SYMBOLS)
        radians = math.tau * self.hz / BAND_RATE
        sizes = self._gains * self._envelope() * _TURNS * phasors(radians * self.firsts)
        self.pulses = np.outer(sizes, pulse * phasors(radians * np.arange(PULSE_SAMPLES)))

    def believe(self, signs: Array) -> None:
        """Take each sign's expected value, and make `samples` of them."""
        self.signs, self.samples = signs, _summed(self.firsts, self.pulses, signs, self._length)

    def refine(self, left: Array) -> None:
        """Move timing, phase, level and length towards what no layer has explained."""
        signs, sizes = self.signs, self._envelope()
        errors = self._outputs(left)
        slopes = self._outputs(left, 0.5) - self._outputs(left, -0.5)
        pull = np.vdot(self._gains * signs * sizes, slopes).real
        # A rail's output falls with the square of the timing error, by about this much a sample.
        self.start += float(np.clip(pull / (0.1 * self.level**2 * sizes.sum() + 1e-300), -0.5, 0.5))

        values = signs * sizes * (errors + self._gains * signs * sizes)
        track = carrier_track(values)
        self._gains = track * np.vdot(track, values).real / (sizes @ sizes)

        # A bit is 1 where a rail keeps its sign.
        keeps = (signs[2:] * signs[:-2])[self._unstuffed - len(FLAG) - 2 :]
        flags = np.correlate(keeps[: _MOST_STUFFING + len(FLAG)], _FLAG_CHANGES)
        self._end = self._unstuffed + int(np.argmax(flags))
        self._shape()
