"""The bit-true burst finder in three zones, and the way from a place to the bit-true search."""

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.burst import LEAD, SAMPLES, Burst
from magmsk.blind.burst_cutter import cut
from magmsk.blind.burst_finder import (
    BIN_HZ,
    CLEARANCE,
    FULL_SCORE,
    Detection,
    detection_of,
    peaks,
    preamble_scores,
)
from magmsk.blind.channel_filter import CHANNEL_RATE, CUTOFF_HZ
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.satellite.band import BAND_RATE, ZONES_HZ, filtered, low_pass
from magmsk.satellite.method import Place

#: Band samples to a sample of the bit-true channel.
STEP = BAND_RATE // CHANNEL_RATE
#: Lower than on the ground: two bursts of equal power each score 0.64 without any noise.
_THRESHOLD = round(0.58 * FULL_SCORE)
_SAME_HZ = 700
_TAPS = low_pass(CUTOFF_HZ, 25)
_PEAK = 2.0**40


def _channel(samples: Array, first: int, count: int, hz: float) -> tuple[Array, float]:
    """As the channel filter would give it if tuned to `hz`; and what one of its units is."""
    rails = filtered(samples, hz, _TAPS, first - len(_TAPS) // 2, STEP, count).view(np.float64)
    unit = max(float(np.abs(rails).max()) / _PEAK, 1e-30)
    return (rails / unit).astype(np.int64).reshape(-1, 2), unit


def is_same(one: Place, other: Place) -> bool:
    return abs(one.start - other.start) <= STEP * CLEARANCE and abs(one.hz - other.hz) < _SAME_HZ


def find_preambles(samples: Array, start: int, stop: int) -> list[Place]:
    first = start - STEP * CLEARANCE
    count = -(-(stop - start) // STEP) + 2 * CLEARANCE + PREAMBLE_SAMPLES - 1
    found = []
    for zone_hz in ZONES_HZ:
        channel, unit = _channel(samples, first, count, zone_hz)
        scores, best = preamble_scores(channel, _THRESHOLD)
        for at in peaks(scores, CLEARANCE):
            detection, score = detection_of(best[at]), scores[at] / FULL_SCORE
            level = score * unit * np.abs(channel[at : at + PREAMBLE_SAMPLES]).mean()
            hz = zone_hz + detection.bin * BIN_HZ
            found.append(Place(first + STEP * at, hz, level, score, detection.is_inverted))
    kept: list[Place] = []
    for place in sorted(found, key=lambda each: -each.score):
        if not any(is_same(place, other) for other in kept):
            kept.append(place)
    return kept


def burst_at(samples: Array, place: Place, config: Config) -> Burst:
    """Tuned to the place's frequency, so that no carrier error is left for the finder's bin."""
    window, _ = _channel(samples, round(place.start) - STEP * LEAD, SAMPLES, place.hz)
    return cut(window, Detection(0, place.is_inverted), config)
