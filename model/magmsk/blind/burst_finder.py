"""`burst_finder`: detects the preamble at any level, frequency and polarity.

It is a bank of correlators, one for each frequency bin, behind a hard limiter. Only each sample's
phase counts, so the threshold depends on neither level nor noise, and a strong burst does not mask
a weak one after it.

The RTL adds up every tap. The model gives a window up once its remaining taps cannot lift it to the
threshold, which is faster and changes no result.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.channel_filter import CHANNEL_RATE, DECIMATION, PER_SYMBOL
from magmsk.blind.phasors import magnitude_in_eighths, sector, sector_tangents
from magmsk.blind.preamble import PREAMBLE_SAMPLES, TRAINING_SYMBOLS, preamble_waveform
from magmsk.config import FORMAT_BOUNDS, Config
from magmsk.lanes import (
    LANES,
    Lanes,
    aligned,
    less_mask,
    load,
    maximum,
    minimum,
    splat,
    store,
    widen,
)

#: The frequencies tried, each 1 / ANGLES of a turn a sample from the next.
BINS, ANGLES = LANES, 128
BIN_HZ = CHANNEL_RATE / ANGLES
#: The least correlation that counts as a preamble.
THRESHOLD = 0.65
#: The training sequence repeats, so a peak must be the highest for this many samples each way.
CLEARANCE = 10 * PER_SYMBOL

#: Many ships train with 1010, which is our preamble with the flag one symbol later. The two
#: differ from this tap on, so the sum up to it is shared.
SHARED_TAPS = (TRAINING_SYMBOLS - 1) * PER_SYMBOL

#: Products are first added in groups that fit 8 bits, which halves the table and the work.
_GROUP = 1 << np.iinfo(np.int8).bits - 1 - FORMAT_BOUNDS["correlator"].fraction_bits[1]
_SHARED_GROUPS, _GROUPS = SHARED_TAPS // _GROUP, PREAMBLE_SAMPLES // _GROUP
#: I and Q in our polarity, then in the other.
_Sums = tuple[Lanes, Lanes, Lanes, Lanes]


class Detection(NamedTuple):
    bin: int  #: the carrier error, in steps of `BIN_HZ`
    is_inverted: bool  #: the other NRZI polarity, which is also what swapped I and Q give


def cosines(config: Config) -> Array:
    """The correlator's table. The highest value of `config.correlator` stands for 1."""
    angles = 2 * np.pi * np.arange(ANGLES) / ANGLES
    return np.rint(config.correlator.high * np.cos(angles)).astype(np.int64)


def raw_score(correlation: float, config: Config) -> int:
    """A correlation of 1 is that of a clean preamble."""
    return round(correlation * 8 * config.correlator.high * PREAMBLE_SAMPLES)


def template() -> tuple[Array, Array]:
    """The tap and the expected phase of each term: for 0101 training, then the rest for 1010."""
    ours, other = (np.angle(preamble_waveform(shift)[::DECIMATION]) for shift in (0, 1))
    angles = np.rint(np.append(ours, other[SHARED_TAPS:]) * ANGLES / (2 * np.pi)).astype(np.int64)
    return np.r_[:PREAMBLE_SAMPLES, SHARED_TAPS:PREAMBLE_SAMPLES], angles % ANGLES


class _Table(NamedTuple):
    #: Rows of bins, by training sequence, tap, sector, polarity and rail.
    products: Array
    rows_per_tap: int
    #: The most that a group can add to a score, as this magnitude obeys the triangle inequality.
    most_per_group: int


@cache
def _table_of(config: Config) -> _Table:
    sectors, table = config.sector.high + 1, cosines(config)
    _, angles = template()
    ours, other = angles[:PREAMBLE_SAMPLES], np.delete(angles, np.s_[SHARED_TAPS:PREAMBLE_SAMPLES])
    tap, phase, polarity, rail, frequency = np.ix_(
        range(PREAMBLE_SAMPLES), range(sectors), (1, -1), (0, 1), range(-BINS // 2, BINS // 2)
    )
    received = phase * (ANGLES // sectors) - frequency * tap - rail * (ANGLES // 4)
    # One more sector stands for a sample of zero, which has no phase and adds nothing.
    products = aligned((2, PREAMBLE_SAMPLES, sectors + 1, 2, 2), np.int8)
    for training, expected in enumerate((ours, other)):
        products[training, :, :sectors] = table[(received - polarity * expected[tap]) % ANGLES]
    longest = max(map(magnitude_in_eighths, table, np.roll(table, ANGLES // 4)))
    return _Table(products.reshape(-1, BINS), 4 * (sectors + 1), _GROUP * int(longest))


@inlined
def _with_group(sums: _Sums, table: _Table, training: int, group: int, window: Array) -> _Sums:
    products = table.products
    i = q = other_i = other_q = splat(products, 0)
    for tap in range(group * _GROUP, (group + 1) * _GROUP):
        row = (training * PREAMBLE_SAMPLES + tap) * table.rows_per_tap + 4 * window[tap]
        i, q = i + load(products, row), q + load(products, row + 1)
        other_i, other_q = other_i + load(products, row + 2), other_q + load(products, row + 3)
    return (
        sums[0] + widen(i),
        sums[1] + widen(q),
        sums[2] + widen(other_i),
        sums[3] + widen(other_q),
    )


@inlined
def _magnitudes_in_eighths(i: Lanes, q: Lanes) -> Lanes:
    i, q = maximum(i, splat(i, 0) - i), maximum(q, splat(q, 0) - q)
    large, small = maximum(i, q), minimum(i, q)
    return maximum(splat(i, 8) * large, splat(i, 7) * large + splat(i, 4) * small)


@inlined
def _by_polarity(sums: _Sums) -> tuple[Lanes, Lanes]:
    return _magnitudes_in_eighths(sums[0], sums[1]), _magnitudes_in_eighths(sums[2], sums[3])


@inlined
def _can_reach(threshold: int, sums: _Sums, groups_done: int, table: _Table) -> bool:
    needed = threshold - (_GROUPS - groups_done) * table.most_per_group
    ours, inverted = _by_polarity(sums)
    return less_mask(splat(ours, needed - 1), maximum(ours, inverted)) != 0


@kernel
def sectors_of(interleaved: Array, tangents: tuple[int, ...]) -> Array:
    sectors = np.empty(len(interleaved) // 2, np.uint8)
    for index in range(len(sectors)):
        i, q = interleaved[2 * index], interleaved[2 * index + 1]
        sectors[index] = sector(i, q, tangents) if i | q else 8 * len(tangents)
    return sectors


@kernel
def _correlate(sectors: Array, table: _Table, threshold: int, scores: Array, best: Array) -> None:
    magnitudes = np.empty((2, BINS), np.int16)
    zero = splat(magnitudes, 0)
    for start in range(len(scores)):
        window, shared = sectors[start:], (zero, zero, zero, zero)
        for group in range(_SHARED_GROUPS):
            shared = _with_group(shared, table, 0, group, window)
        if not _can_reach(threshold, shared, _SHARED_GROUPS, table):
            continue
        ours, inverted, is_reached = zero, zero, False
        for training in range(2):
            sums = shared
            for group in range(_SHARED_GROUPS, _GROUPS):
                sums = _with_group(sums, table, training, group, window)
                if not _can_reach(threshold, sums, group + 1, table):
                    break
            else:
                final, is_reached = _by_polarity(sums), True
                ours, inverted = maximum(ours, final[0]), maximum(inverted, final[1])
        if is_reached:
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


def preamble_scores(
    samples: Array, config: Config, threshold: float = THRESHOLD
) -> tuple[Array, Array]:
    """At each sample: the best raw score, or 0 below `threshold`; and its bin and polarity."""
    scores, best = np.zeros((2, max(len(samples) - PREAMBLE_SAMPLES + 1, 0)), np.int64)
    sectors = sectors_of(samples.ravel(), sector_tangents(config))
    _correlate(sectors, _table_of(config), raw_score(threshold, config), scores, best)
    return scores, best


def detection_of(best: int) -> Detection:
    return Detection(int(best) % BINS - BINS // 2, bool(best >= BINS))


def find_bursts(samples: Array, config: Config) -> list[tuple[int, Detection]]:
    """Each preamble's first sample. It needs `CLEARANCE` more samples on either side."""
    scores, best = preamble_scores(samples, config)
    return [(at, detection_of(best[at])) for at in peaks(scores, CLEARANCE)]
