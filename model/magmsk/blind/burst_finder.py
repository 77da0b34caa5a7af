"""Finds the training sequence and start flag, at any level, frequency and polarity.

Only each sample's direction counts, so the threshold needs neither the level nor the noise, and a
strong burst does not deafen the finder to a weak one behind it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.channel_filter import CHANNEL_RATE, DECIMATION, PER_SYMBOL
from magmsk.blind.phasors import SECTORS, sector
from magmsk.blind.preamble import PREAMBLE_SAMPLES, TRAINING_SYMBOLS, preamble_waveform
from magmsk.lanes import LANES, Lanes, aligned, less_mask, load, maximum, minimum, splat, store

#: The frequencies tried, each 1 / ANGLES of a turn a sample from the next.
BINS, ANGLES = LANES, 128
BIN_HZ = CHANNEL_RATE / ANGLES
#: A unit vector's parts are whole numbers up to this.
UNIT = 15
FULL_SCORE = 8 * UNIT * PREAMBLE_SAMPLES
THRESHOLD = round(0.65 * FULL_SCORE)
#: The training sequence repeats, so a peak must be the highest for this many samples each way.
CLEARANCE = 10 * PER_SYMBOL

#: Many ships train with 1010, which is our head with the flag one symbol later. The two differ
#: from this tap on, so the sum up to it is shared.
SHARED_TAPS = (TRAINING_SYMBOLS - 1) * PER_SYMBOL

COSINES = np.rint(UNIT * np.cos(2 * np.pi * np.arange(ANGLES) / ANGLES)).astype(np.int64)
_Sums = tuple[Lanes, Lanes, Lanes, Lanes]


class Detection(NamedTuple):
    bin: int  #: the carrier error, in steps of `BIN_HZ`
    is_inverted: bool  #: the other NRZI polarity, which is also what swapped I and Q give


def template() -> tuple[Array, Array]:
    """The tap and the expected angle of each term: our head's, then the rest of the other's."""
    ours, other = (np.angle(preamble_waveform(shift)[::DECIMATION]) for shift in (0, 1))
    angles = np.rint(np.append(ours, other[SHARED_TAPS:]) * ANGLES / (2 * np.pi)).astype(np.int64)
    return np.r_[:PREAMBLE_SAMPLES, SHARED_TAPS:PREAMBLE_SAMPLES], angles % ANGLES


@cache
def _terms() -> Array:
    """By term and sector: each polarity's I and Q in every bin. The last sector is for a zero."""
    taps, expected = template()
    term, direction, polarity, frequency = np.ix_(
        range(len(taps)), range(SECTORS), (1, -1), range(-BINS // 2, BINS // 2)
    )
    angle = direction * (ANGLES // SECTORS) - polarity * expected[term] - frequency * taps[term]
    terms = aligned((len(taps), SECTORS + 1, 2, 2), np.int16)
    for part in range(2):
        terms[:, :SECTORS, :, part] = COSINES[(angle - part * ANGLES // 4) % ANGLES]
    return terms


@inlined
def _added(sums: _Sums, terms: Array, first: int, sectors: Array) -> _Sums:
    i, q, other_i, other_q = sums
    for index, row in enumerate(sectors):
        term = first + index
        i, q = i + load(terms, (term, row, 0, 0)), q + load(terms, (term, row, 0, 1))
        other_i = other_i + load(terms, (term, row, 1, 0))
        other_q = other_q + load(terms, (term, row, 1, 1))
    return i, q, other_i, other_q


@inlined
def _eighths_of_lengths(i: Lanes, q: Lanes) -> Lanes:
    i, q = maximum(i, splat(i, 0) - i), maximum(q, splat(q, 0) - q)
    large, small = maximum(i, q), minimum(i, q)
    return maximum(splat(i, 8) * large, splat(i, 7) * large + splat(i, 4) * small)


@kernel
def _correlate(
    samples: Array, terms: Array, least: int, lengths: Array, scores: Array, best: Array
) -> None:
    sectors = np.empty(len(samples), np.uint8)
    for index in range(len(samples)):
        i, q = samples[index, 0], samples[index, 1]
        sectors[index] = sector(i, q) if i | q else SECTORS
    for start in range(len(scores)):
        zero, rest = splat(terms, 0), sectors[start + SHARED_TAPS : start + PREAMBLE_SAMPLES]
        shared = _added((zero, zero, zero, zero), terms, 0, sectors[start : start + SHARED_TAPS])
        a, b = (
            _added(shared, terms, SHARED_TAPS, rest),
            _added(shared, terms, PREAMBLE_SAMPLES, rest),
        )
        ours = maximum(_eighths_of_lengths(a[0], a[1]), _eighths_of_lengths(b[0], b[1]))
        inverted = maximum(_eighths_of_lengths(a[2], a[3]), _eighths_of_lengths(b[2], b[3]))
        if less_mask(splat(terms, least - 1), maximum(ours, inverted)):
            store(lengths, 0, ours)
            store(lengths, 1, inverted)
            best[start], scores[start] = np.argmax(lengths), np.max(lengths)


@kernel
def peaks(scores: Array, clearance: int) -> list[int]:
    """Where a score above 0 is the highest for `clearance` each way; the first one in a tie."""
    return [
        at
        for at in range(clearance, len(scores) - clearance)
        if scores[at] > 0 and np.argmax(scores[at - clearance : at + clearance + 1]) == clearance
    ]


def preamble_scores(samples: Array, threshold: int = THRESHOLD) -> tuple[Array, Array]:
    """For a head from each sample on: the best score, or 0 below `threshold`, and whose it is."""
    scores, best = np.zeros((2, max(len(samples) - PREAMBLE_SAMPLES + 1, 0)), np.int64)
    _correlate(samples, _terms(), threshold, aligned((2,), np.int16), scores, best)
    return scores, best


def detection_of(best: int) -> Detection:
    return Detection(int(best) % BINS - BINS // 2, bool(best >= BINS))


def find_bursts(samples: Array) -> list[tuple[int, Detection]]:
    """Each head's first sample. A head needs `CLEARANCE` more samples on either side."""
    scores, best = preamble_scores(samples)
    return [(at, detection_of(best[at])) for at in peaks(scores, CLEARANCE)]
