"""Preamble detection in three frequency zones, by the ground receiver's bit-true burst finder."""

from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_decoder.stages import Stages
from magmsk.blind.burst_finder import (
    BIN_HZ,
    CLEARANCE,
    Detection,
    detection_of,
    peaks,
    preamble_scores,
    raw_score,
)
from magmsk.blind.channel_filter import CHANNEL_RATE, CUTOFF_HZ
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.satellite.band import BAND_RATE, ZONES_HZ, filtered, low_pass

#: Band samples to a sample of the bit-true channel.
STEP = BAND_RATE // CHANNEL_RATE
#: Lower than on the ground: two bursts of equal power each score 0.64 without any noise.
_THRESHOLD = 0.58
_SAME_HZ = 700
_TAPS = low_pass(CUTOFF_HZ, 25)
_PEAK = 2.0**40


class Acquisition(NamedTuple):
    """The coarse time and frequency at which a burst may be."""

    start: float  #: of its training sequence, or of a window that holds a part of it
    hz: float
    level: float = 0  #: the strongest is tried first
    score: float = 0  #: the correlation with the preamble, from 0 to 1; 0 for a window
    is_inverted: bool = False

    def shifted(self, samples: float) -> "Acquisition":
        return self._replace(start=self.start + samples)


def _channel(samples: Array, first: int, count: int, hz: float) -> tuple[Array, float]:
    """The integers that the channel filter would give at `hz`, and the value of their LSB."""
    rails = filtered(samples, hz, _TAPS, first - len(_TAPS) // 2, STEP, count).view(np.float64)
    lsb = max(float(np.abs(rails).max()) / _PEAK, 1e-30)
    return (rails / lsb).astype(np.int64).reshape(-1, 2), lsb


def is_same(one: Acquisition, other: Acquisition) -> bool:
    return abs(one.start - other.start) <= STEP * CLEARANCE and abs(one.hz - other.hz) < _SAME_HZ


def find_preambles(samples: Array, start: int, stop: int) -> list[Acquisition]:
    first = start - STEP * CLEARANCE
    count = -(-(stop - start) // STEP) + 2 * CLEARANCE + PREAMBLE_SAMPLES - 1
    found = []
    for zone_hz in ZONES_HZ:
        channel, lsb = _channel(samples, first, count, zone_hz)
        scores, best = preamble_scores(channel, DEFAULT_CONFIG, _THRESHOLD)
        for at in peaks(scores, CLEARANCE):
            detection, score = detection_of(best[at]), scores[at] / raw_score(1, DEFAULT_CONFIG)
            level = score * lsb * np.abs(channel[at : at + PREAMBLE_SAMPLES]).mean()
            hz = zone_hz + detection.bin * BIN_HZ
            found.append(Acquisition(first + STEP * at, hz, level, score, detection.is_inverted))
    kept: list[Acquisition] = []
    for acquisition in sorted(found, key=lambda each: -each.score):
        if not any(is_same(acquisition, other) for other in kept):
            kept.append(acquisition)
    return kept


def burst_at(samples: Array, acquisition: Acquisition, config: Config) -> Stages:
    """The burst for the bit-true search. Its frequency is corrected here, so its bin is 0."""
    window, _ = _channel(samples, round(acquisition.start) - STEP * LEAD, SAMPLES, acquisition.hz)
    return BitTrue(config).cut(window, Detection(0, acquisition.is_inverted))
