"""The least-squares fit of a steady carrier that lies under bursts, and the test that it is one."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from magmsk.arrays import Array, kernel
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.modem.trigonometry import phasors

#: Short enough to fit into the gap between the bursts of two slots.
_BLOCK_SYMBOLS = 8
BLOCK = _BLOCK_SYMBOLS * SAMPLES_PER_SYMBOL
#: The errors of frequency and the drifts to try, in Hz and Hz/s.
_ERRORS, _DRIFTS = np.linspace(-30, 30, 31), np.linspace(-200, 200, 21)
#: Of the polynomial for the complex amplitude. A higher one would take more of a burst with it.
_DEGREE = 3
_ROUNDS = 3
_QUIETEST_SHARE = 0.03


class Tone(NamedTuple):
    hz: float  #: in the middle of the samples
    drift: float  #: in Hz/s
    samples: Array


def _by_symbol(samples: Array, mixer: Array) -> Array:
    """(blocks, symbols): what lies within about 5 kHz of the mixer's frequency."""
    mean = np.full(SAMPLES_PER_SYMBOL, 1 / SAMPLES_PER_SYMBOL, np.complex64)
    means = (samples * mixer.conj()).reshape(-1, SAMPLES_PER_SYMBOL) @ mean
    return means.astype(complex).reshape(-1, _BLOCK_SYMBOLS)


def _powers(blocks: Array) -> Array:
    return np.mean(blocks.real**2 + blocks.imag**2, axis=1)


def _weights(blocks: Array) -> Array:
    """The inverse of the power around each block, so that the gaps between bursts count most."""
    powers = np.convolve(_powers(blocks), [1, 2, 1], "same")
    return 1 / (powers / (powers.mean() + 1e-300) + 1e-9)


def _seconds(count: int, step: int) -> Array:
    return (np.arange(count) - (count - 1) / 2) * (step / SAMPLE_RATE)


def _chirp(hz: float, drift: float, count: int) -> Array:
    seconds = _seconds(count, 1)
    return phasors(seconds * (math.tau * hz + math.pi * drift * seconds))


@kernel
def _modulated(carrier: Array, amplitudes: Array) -> Array:
    """`carrier` times an amplitude that is given at the blocks' edges."""
    out = np.empty_like(carrier)
    for block in range(len(amplitudes) - 1):
        slope = (amplitudes[block + 1] - amplitudes[block]) / BLOCK
        for at in range(BLOCK):
            amplitude = amplitudes[block] + slope * (at + 0.5)
            out[block * BLOCK + at] = carrier[block * BLOCK + at] * amplitude
    return out


def fit_tone(samples: Array, hz: float) -> Tone:
    """The tone within 30 Hz of `hz`, in a whole number of blocks."""
    blocks = _by_symbol(samples, _chirp(hz, 0, len(samples)))
    seconds, weights = _seconds(len(blocks), BLOCK), _weights(blocks)
    dechirped = phasors(np.outer(-math.pi * _DRIFTS, seconds**2)) * (weights * blocks.mean(axis=1))
    matches = np.abs(dechirped @ phasors(np.outer(seconds, -math.tau * _ERRORS)))
    row, column = np.unravel_index(np.argmax(matches), matches.shape)
    hz, drift = hz + _ERRORS[column], _DRIFTS[row]

    carrier = _chirp(hz, drift, len(samples))
    blocks = _by_symbol(samples, carrier)
    edges = legvander(np.linspace(-1, 1, len(blocks) + 1), _DEGREE)
    basis, means = (edges[1:] + edges[:-1]) / 2, blocks.mean(axis=1)
    for _ in range(_ROUNDS):
        weighted = basis.T * weights
        terms = np.linalg.solve(weighted @ basis, weighted @ means)
        weights = _weights(blocks - (basis @ terms)[:, None])
    return Tone(float(hz), float(drift), _modulated(carrier, edges @ terms))


def quiet_ratio(residual: Array, tone: Tone) -> float:
    """The power of the quietest blocks without the tone, over that of the quietest with it.

    A burst's own spectral lines end with it, so subtracting one cannot make the gaps quieter.
    """
    mixer = _chirp(tone.hz, tone.drift, len(residual))
    count = math.ceil(_QUIETEST_SHARE * len(residual) / BLOCK)
    without, with_it = (
        np.sort(_powers(_by_symbol(each, mixer)))[:count].sum()
        for each in (residual, residual + tone.samples)
    )
    return float(without / with_it) if with_it else math.inf
