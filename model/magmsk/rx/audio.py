"""FM discriminator audio, remodulated burst by burst to I/Q for the usual receiver.

The volume is unknown, so it is estimated from each training sequence. A sound card also blocks DC,
which makes the baseline wander; decision feedback from a slicer restores it.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from magmsk.ais.frame import MIN_BLOCK_BITS
from magmsk.arrays import Array
from magmsk.blind.arithmetic import Arithmetic
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.blind.burst_finder import CLEARANCE, Detection, peaks
from magmsk.blind.channel_filter import DECIMATION, DELAY
from magmsk.blind.preamble import PREAMBLE_SYMBOLS, preamble_waveform
from magmsk.blind.scanner import Attempt, Scanner, attempt_decoding
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.pulses import PULSE_SYMBOLS, SAMPLES_PER_SYMBOL, phase_pulse

_SYMBOL = SAMPLES_PER_SYMBOL
_PREAMBLE = PREAMBLE_SYMBOLS * _SYMBOL
_THRESHOLD = 0.6  # of the correlation coefficient
_BEFORE, _LENGTH = 20 * _SYMBOL, (SAMPLES * DECIMATION // _SYMBOL + 24) * _SYMBOL
#: Four periods in the middle of the training sequence, and the part that every burst has.
_TONE = slice(_BEFORE + 6 * _SYMBOL, _BEFORE + 22 * _SYMBOL)
_SHORTEST = slice(_BEFORE + 4 * _SYMBOL, _BEFORE + _PREAMBLE + (MIN_BLOCK_BITS + 8) * _SYMBOL)
_MOST_COUPLING = 2 * np.pi * 250 / SAMPLE_RATE  # a high-pass with its corner at 250 Hz
#: The baseline is averaged over this many symbols: first the longest, which resists wrong bits.
_BASELINE_SYMBOLS = (28, 16, 10, 6)


@cache
def _preamble_steps() -> Array:
    """The preamble as a discriminator gives it, in radians a sample."""
    return np.gradient(np.unwrap(np.angle(preamble_waveform())))


@cache
def _frequency_pulse() -> Array:
    half = PULSE_SYMBOLS * _SYMBOL // 2
    return np.pi / 2 * np.diff(phase_pulse((np.arange(-half, half + 2) - 0.5) / _SYMBOL))


def _mean(values: Array, length: int) -> Array:
    """The moving average over `length` values, for whole windows only."""
    sums = np.cumsum(np.append(0, values))
    return (sums[length:] - sums[:-length]) / length


def _smoothed(values: Array, symbols: int) -> Array:
    length = symbols * _SYMBOL
    return _mean(_mean(np.pad(values, length - 1, "reflect"), length), length)


def _sliced(steps: Array) -> Array:
    """The discriminator's output for the bits that a slicer reads."""
    impulses = np.zeros((len(steps) // _SYMBOL, _SYMBOL))
    impulses[:, _SYMBOL // 2] = np.sign(steps.reshape(-1, _SYMBOL)[:, 1:].sum(axis=1))
    return np.convolve(impulses.ravel(), _frequency_pulse(), "same")


def _restorations(audio: Array) -> Iterator[Array]:
    """Estimates of one burst's phase steps: as they are, and then with the baseline restored."""
    wanted = _preamble_steps()[_TONE.start - _BEFORE : _TONE.stop - _BEFORE]
    tone = np.exp(2j * np.pi * np.arange(len(wanted)) / (4 * _SYMBOL))
    volume = (audio[_TONE] @ tone) / (wanted @ tone)
    steps = (audio - audio[_TONE].mean()) / np.copysign(max(abs(volume), 1e-30), volume.real)
    yield steps

    decided = _sliced(steps - _smoothed(steps, 24))
    decided = _sliced(steps - _smoothed(steps - decided, 8))
    integral = np.cumsum(steps)
    regressors = np.stack([decided, -integral, np.ones(len(steps)), np.arange(len(steps))], axis=1)
    scale, coupling, _, _ = np.linalg.lstsq(regressors[_SHORTEST], steps[_SHORTEST])[0]
    steps = (steps + np.clip(coupling, 0, _MOST_COUPLING) * integral) / np.clip(scale, 0.7, 1.4)
    for symbols in _BASELINE_SYMBOLS:
        yield steps - _smoothed(steps - decided, symbols)


class AudioReceiver(Scanner[None]):
    """As `BlindReceiver`, for audio at 76.8 kS/s."""

    _per_channel_sample = DECIMATION

    def __init__(self, arithmetic: Arithmetic, limits: SearchLimits) -> None:
        super().__init__(np.zeros(()), _BEFORE, _LENGTH - _BEFORE)
        self._arithmetic, self._limits = arithmetic, limits

    def feed(self, audio: Array) -> list[tuple[int, Attempt]]:
        attempts = self._scan(audio.ravel().astype(float))
        return [(round(at / DECIMATION), each) for at, each in attempts]

    def finish(self) -> list[tuple[int, Attempt]]:
        return self.feed(np.zeros(_LENGTH))

    def _find(self, held: Array, start: int, stop: int) -> list[tuple[int, None]]:
        clearance, shape = CLEARANCE * DECIMATION, _preamble_steps() - _preamble_steps().mean()
        first, last = start - clearance, stop + clearance + _PREAMBLE - 1
        # A discriminator's noise lies mostly above the signal.
        audio = _mean(held[first - 3 : last + 3], 7)
        power = _mean(audio * audio, _PREAMBLE)
        spread = np.maximum(power - _mean(audio, _PREAMBLE) ** 2, 0) + 1e-9 * power.max() + 1e-60
        score = np.abs(np.correlate(audio, shape)) / np.sqrt(_PREAMBLE * spread * (shape @ shape))
        return [(first + at, None) for at in peaks(score - _THRESHOLD, clearance)]

    def _attempt(self, held: Array, at: int, found: None) -> Attempt:
        for steps in _restorations(held[at - _BEFORE :][:_LENGTH]):
            phase = (np.cumsum(steps) - steps / 2) % (2 * np.pi)
            rails = np.stack([np.cos(phase), np.sin(phase)], axis=1)
            raw = self._arithmetic.config.rx_sample.round_reals(rails, 0.5)
            channel = self._arithmetic.channel_filter()(raw)
            window = channel[_BEFORE // DECIMATION + DELAY - LEAD :]
            result = attempt_decoding(window, Detection(0, False), self._arithmetic, self._limits)
            if result.decoded:
                break
        return result
