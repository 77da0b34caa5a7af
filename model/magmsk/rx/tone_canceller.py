"""Finds steady carriers in and beside a channel, and subtracts them."""

from functools import lru_cache

import numpy as np
import scipy.fft

from magmsk.arrays import Array, kernel
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.rx.tone_fit import BLOCK, Tone, fit_tone, quiet_ratio

#: A run of zeros is nearly a carrier, so a tone is judged over more than the longest burst.
_SPAN, _FIRST_SPAN = round(0.2 * SAMPLE_RATE), round(0.15 * SAMPLE_RATE)
_SHORTEST = 24 * BLOCK
_BINS, _GROUP = 4096, 64
_BIN_HZ = SAMPLE_RATE / _BINS
#: Bins on each side: ±20 kHz, which is all that the carrier search would take for a burst.
_REACH = 17 * _GROUP
#: A line must be so much over the geometric mean of its group of bins, and so near the strongest.
_OVER_FLOOR, _OF_STRONGEST = 25, 1e-6
_MOST_TONES, _SAME_HZ = 4, 30
#: The largest `quiet_ratio` of a new tone, and of one that was there in the frame before.
_NEW_RATIO, _KNOWN_RATIO = 0.5, 0.7


@lru_cache(4)
def _window(length: int) -> Array:
    return np.hanning(length).astype(np.complex64)


def _spectrum(samples: Array) -> Array:
    return scipy.fft.fft(samples * _window(len(samples)), _BINS, overwrite_x=True)


@kernel
def _lines(earlier: Array, later: Array) -> Array:
    """The frequencies of the narrow peaks that both spectra have, the strongest first."""
    powers = np.empty(2 * _REACH, np.float32)
    for index in range(len(powers)):
        one, other = earlier[index - _REACH], later[index - _REACH]
        powers[index] = min(one.real**2 + one.imag**2, other.real**2 + other.imag**2)
    # A float's bits are nearly its logarithm, so their mean is a quick geometric mean.
    bits, means = powers.view(np.int32), np.empty(len(powers) // _GROUP, np.int32)
    for group in range(len(means)):
        means[group] = bits[group * _GROUP : (group + 1) * _GROUP].sum() // _GROUP
    floors, peaks = _OVER_FLOOR * means.view(np.float32), []
    for index in range(2, len(powers) - 2):
        power = powers[index]
        if power > floors[index // _GROUP] and power == powers[index - 2 : index + 3].max():
            peaks.append(index)
    found = np.array(peaks, np.int64)
    if len(found):
        found = found[powers[found] > _OF_STRONGEST * powers.max()]
        found = found[np.argsort(-powers[found])]
    return (found - _REACH) * _BIN_HZ


class ToneCanceller:
    """For a channel at 76.8 kS/s. It holds back its first 0.15 s, and then adds no delay."""

    def __init__(self) -> None:
        self._held, self._pending = np.zeros(0, np.complex64), 0
        self._earlier: Array | None = None
        #: The frequencies that it is subtracting.
        self.known: list[float] = []

    def __call__(self, samples: Array, is_last: bool = False) -> Array:
        self._pending += len(samples)
        kept = max(_SPAN, self._pending + -self._pending % BLOCK) - len(samples)
        self._held = held = np.concatenate([self._held[max(len(self._held) - kept, 0) :], samples])
        if not self._pending or (len(held) < _FIRST_SPAN and not is_last):
            return samples[:0]
        count, self._pending = self._pending, 0
        if len(held) >= _SHORTEST and (candidates := self._candidates()):
            held = self._without(np.pad(held, (-len(held) % BLOCK, 0)), candidates)
        return held[-count:]

    def _candidates(self) -> list[float]:
        earlier = _spectrum(self._held[:_BINS]) if self._earlier is None else self._earlier
        self._earlier = _spectrum(self._held[-_BINS:])
        lines = _lines(earlier, self._earlier).tolist()
        return [*self.known, *(hz for hz in lines if not self._is_known(hz))][:_MOST_TONES]

    def _is_known(self, hz: float) -> bool:
        return any(abs(hz - known) < _SAME_HZ for known in self.known)

    def _without(self, residual: Array, candidates: list[float]) -> Array:
        tones: list[Tone] = []
        while candidates:
            for hz in candidates:
                tones.append(fit_tone(residual, hz))
                residual = residual - tones[-1].samples
            # One line may have been two tones, or have hidden a weaker one.
            lines = _lines(_spectrum(residual[:_BINS]), _spectrum(residual[-_BINS:]))
            candidates = lines[: _MOST_TONES - len(tones)].tolist()
        are_several = len(tones) > 1
        while tones:
            if are_several:
                # Each fit was disturbed by the others.
                for index, old in enumerate(tones):
                    tones[index] = fit_tone(residual := residual + old.samples, old.hz)
                    residual = residual - tones[index].samples
            excess = [
                quiet_ratio(residual, tone)
                / (_KNOWN_RATIO if self._is_known(tone.hz) else _NEW_RATIO)
                for tone in tones
            ]
            if max(excess) < 1:
                break
            residual = residual + tones.pop(int(np.argmax(excess))).samples
        self.known = [tone.hz + tone.drift * _SPAN / 2 / SAMPLE_RATE for tone in tones]
        return residual if tones else self._held
