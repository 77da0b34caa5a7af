"""`burst_finder`: detects the preamble at any level, frequency and polarity.

It is a bank of correlators, one for each frequency bin, behind a hard limiter. Only each sample's
phase counts, so the threshold depends on neither level nor noise, and a strong burst does not mask
a weak one after it.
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
#: The raw value of 1 in the correlator's cosine table.
UNIT = 15
FULL_SCORE = 8 * UNIT * PREAMBLE_SAMPLES
THRESHOLD = round(0.65 * FULL_SCORE)
#: The training sequence repeats, so a peak must be the highest for this many samples each way.
CLEARANCE = 10 * PER_SYMBOL

#: Many ships train with 1010, which is our preamble with the flag one symbol later. The two
#: differ from this tap on, so the sum up to it is shared.
SHARED_TAPS = (TRAINING_SYMBOLS - 1) * PER_SYMBOL

COSINES = np.rint(UNIT * np.cos(2 * np.pi * np.arange(ANGLES) / ANGLES)).astype(np.int64)
_Sums = tuple[Lanes, Lanes, Lanes, Lanes]


class Detection(NamedTuple):
    bin: int  #: the carrier error, in steps of `BIN_HZ`
    is_inverted: bool  #: the other NRZI polarity, which is also what swapped I and Q give


def template() -> tuple[Array, Array]:
    """The tap and the expected phase of each term: for 0101 training, then the rest for 1010."""
    ours, other = (np.angle(preamble_waveform(shift)[::DECIMATION]) for shift in (0, 1))
    angles = np.rint(np.append(ours, other[SHARED_TAPS:]) * ANGLES / (2 * np.pi)).astype(np.int64)
    return np.r_[:PREAMBLE_SAMPLES, SHARED_TAPS:PREAMBLE_SAMPLES], angles % ANGLES


@cache
def _terms() -> Array:
    """Every product, by term, sector, polarity, rail and bin. A last sector stands for silence."""
    taps, expected = template()
    term, phase, polarity, frequency = np.ix_(
        range(len(taps)), range(SECTORS), (1, -1), range(-BINS // 2, BINS // 2)
    )
    angle = phase * (ANGLES // SECTORS) - polarity * expected[term] - frequency * taps[term]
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
def _magnitudes_in_eighths(i: Lanes, q: Lanes) -> Lanes:
    i, q = maximum(i, splat(i, 0) - i), maximum(q, splat(q, 0) - q)
    large, small = maximum(i, q), minimum(i, q)
    return maximum(splat(i, 8) * large, splat(i, 7) * large + splat(i, 4) * small)


@kernel
def _correlate(
    samples: Array, terms: Array, least: int, magnitudes: Array, scores: Array, best: Array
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
        ours = maximum(_magnitudes_in_eighths(a[0], a[1]), _magnitudes_in_eighths(b[0], b[1]))
        inverted = maximum(_magnitudes_in_eighths(a[2], a[3]), _magnitudes_in_eighths(b[2], b[3]))
        if less_mask(splat(terms, least - 1), maximum(ours, inverted)):
            store(magnitudes, 0, ours)
            store(magnitudes, 1, inverted)
            best[start], scores[start] = np.argmax(magnitudes), np.max(magnitudes)


@kernel
def peaks(scores: Array, clearance: int) -> list[int]:
    """Where a score above 0 is the highest for `clearance` each way; the first one in a tie."""
    return [
        at
        for at in range(clearance, len(scores) - clearance)
        if scores[at] > 0 and np.argmax(scores[at - clearance : at + clearance + 1]) == clearance
    ]


def preamble_scores(samples: Array, threshold: int = THRESHOLD) -> tuple[Array, Array]:
    """At each sample: the best score, or 0 below `threshold`; and its bin and polarity."""
    scores, best = np.zeros((2, max(len(samples) - PREAMBLE_SAMPLES + 1, 0)), np.int64)
    _correlate(samples, _terms(), threshold, aligned((2,), np.int16), scores, best)
    return scores, best


def detection_of(best: int) -> Detection:
    return Detection(int(best) % BINS - BINS // 2, bool(best >= BINS))


def find_bursts(samples: Array) -> list[tuple[int, Detection]]:
    """Each preamble's first sample. It needs `CLEARANCE` more samples on either side."""
    scores, best = preamble_scores(samples)
    return [(at, detection_of(best[at])) for at in peaks(scores, CLEARANCE)]
