"""The least-squares fit of a steady carrier that lies under bursts, and the test that it is one.

The larger products are kernels, since BLAS would spend more on its threads than on them.
"""

import math
from functools import lru_cache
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
    carrier: Array  #: of magnitude 1
    samples: Array


class _Tables(NamedTuple):
    seconds: Array  #: of each sample, from the middle
    errors: Array  #: (blocks, `_ERRORS`) phasors that undo each
    drifts: Array  #: (`_DRIFTS`, blocks) likewise
    edges: Array  #: the polynomials at the blocks' edges


@lru_cache(4)
def _tables(count: int) -> _Tables:
    seconds = (np.arange(count) - (count - 1) / 2) / SAMPLE_RATE
    middles = seconds.reshape(-1, BLOCK).mean(axis=1)
    return _Tables(
        seconds,
        phasors(np.outer(middles, -math.tau * _ERRORS)),
        phasors(np.outer(-math.pi * _DRIFTS, middles**2)),
        legvander(np.linspace(-1, 1, len(middles) + 1), _DEGREE),
    )


@kernel
def _moments(samples: Array, carrier: Array) -> tuple[Array, Array]:
    """Each block's mean and variance, of what lies within about 5 kHz of the carrier."""
    count = len(samples) // BLOCK
    means, variances = np.empty(count, np.complex128), np.empty(count)
    for block in range(count):
        total, power = 0j, 0.0
        for first in range(block * BLOCK, (block + 1) * BLOCK, SAMPLES_PER_SYMBOL):
            summed = np.complex64(0)
            for at in range(first, first + SAMPLES_PER_SYMBOL):
                summed += samples[at] * carrier[at].conjugate()
            symbol = np.complex128(summed) * (1 / SAMPLES_PER_SYMBOL)
            total, power = total + symbol, power + symbol.real**2 + symbol.imag**2
        means[block] = mean = total * (1 / _BLOCK_SYMBOLS)
        variances[block] = max(power / _BLOCK_SYMBOLS - mean.real**2 - mean.imag**2, 0)
    return means, variances


def _powers(means: Array, variances: Array) -> Array:
    return means.real**2 + means.imag**2 + variances


def _weights(means: Array, variances: Array) -> Array:
    """The inverse of the power around each block, so that the gaps between bursts count most."""
    powers = np.convolve(_powers(means, variances), [1, 2, 1], "same")
    return 1 / (powers / (powers.mean() + 1e-300) + 1e-9)


@kernel
def _correlations(rows: Array, columns: Array) -> Array:
    sums = np.zeros((len(rows), columns.shape[1]), np.complex64)
    for row in range(len(rows)):
        for block in range(len(columns)):
            value = rows[row, block]
            for column in range(columns.shape[1]):
                sums[row, column] += value * columns[block, column]
    return sums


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
    seconds, errors, drifts, edges = _tables(len(samples))
    means, variances = _moments(samples, phasors(math.tau * hz * seconds))
    weights = _weights(means, variances)
    matches = np.abs(_correlations(drifts * (weights * means).astype(np.complex64), errors))
    row, column = np.unravel_index(np.argmax(matches), matches.shape)
    hz, drift = hz + _ERRORS[column], _DRIFTS[row]

    carrier = phasors(seconds * (math.tau * hz + math.pi * drift * seconds))
    means, variances = _moments(samples, carrier)
    basis, rails = (edges[1:] + edges[:-1]) / 2, means.view(float).reshape(-1, 2)
    for _ in range(_ROUNDS):
        weighted = basis.T * weights
        terms = np.linalg.solve(weighted @ basis, weighted @ rails)
        weights = _weights(means - (basis @ terms).view(complex)[:, 0], variances)
    amplitudes = (edges @ terms).view(complex)[:, 0]
    return Tone(float(hz), float(drift), carrier, _modulated(carrier, amplitudes))


def quiet_ratio(residual: Array, tone: Tone) -> float:
    """The power of the quietest blocks without the tone, over that of the quietest with it.

    A burst's own spectral lines end with it, so subtracting one cannot make the gaps quieter.
    """
    count = math.ceil(_QUIETEST_SHARE * len(residual) / BLOCK)
    without, with_it = (
        np.sort(_powers(*_moments(each, tone.carrier)))[:count].sum()
        for each in (residual, residual + tone.samples)
    )
    return float(without / with_it) if with_it else math.inf
