"""How far down a list of candidates to go.

The CRC passes about one wrong candidate in 2^15, so every check is a small risk, and a candidate is
checked only if it is likely enough to be right. That chance falls with its metric difference from
the best path, and with the *unreliability*: minus the logarithm of the chance that the best path
is right. So each list has a *threshold*, the largest metric difference that is still checked.

`python -m benchmarks.list_thresholds` fits the weights, and `magmsk report receiver` measures what
gets through. Metrics are in `config.nats`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.formats import LLR_UNIT_BITS, NOISE_BITS, Points, moved

MOST_THRESHOLD, MOST_EVIDENCE = 14, 13  # in nats
TURBO_CANDIDATES = 4  # a turbo decoder that fails is seldom wrong in only a few bits

#: In 16ths: a weight for each of `terms_of`, for plain AIS, then `conv`, then `turbo`.
WEIGHTS = (
    *(229, -32, -25, -18, 2, -80, -220),
    *(103, -30, -5, 9, 14, -20, -129),
    *(52, -22, -2, 0, 1, -2, -92),
)
#: For each of them, the best candidate is still checked down to so many 16ths of a nat.
LEAST_THRESHOLDS = (0, -19, 0)
_TERMS = len(WEIGHTS) // len(LEAST_THRESHOLDS)
_NOISE_SCALE_BITS = 3  # which bring the noise to the size of the other terms


class Features(NamedTuple):
    """What a list's threshold is worked out from."""

    unreliability: int
    plain_unreliability: int
    evidence: int  #: the log-likelihood ratio of `conv` against plain AIS
    noise: int  #: as in `Symbols`
    is_retry: bool  #: whether the burst has been demodulated before, in a likelier way


def terms_of(features: Features, points: Points) -> tuple[int, ...]:
    nat, most, evidence = 1 << points.nats, MOST_EVIDENCE << points.nats, features.evidence
    return (
        nat,
        features.unreliability,
        features.plain_unreliability,
        min(max(evidence, 0), most),
        max(min(evidence, 0), -most),
        features.noise >> NOISE_BITS - _NOISE_SCALE_BITS - points.nats,
        nat * features.is_retry,
    )


def threshold_of(
    decoder: int,
    unreliability: int,
    plain_unreliability: int,
    evidence: int,
    noise: int,
    is_retry: bool,
    points: Points,
) -> int:
    """The weighted sum of `terms_of`, written out for the sequencer."""
    row = _TERMS * decoder
    total = WEIGHTS[row] + WEIGHTS[row + 6] * is_retry << points.nats
    total += WEIGHTS[row + 1] * unreliability + WEIGHTS[row + 2] * plain_unreliability
    total += WEIGHTS[row + 3] * min(max(evidence, 0), MOST_EVIDENCE << points.nats)
    total += WEIGHTS[row + 4] * max(min(evidence, 0), -MOST_EVIDENCE << points.nats)
    total += WEIGHTS[row + 5] * (noise >> NOISE_BITS - _NOISE_SCALE_BITS - points.nats)
    return min(total >> 4, MOST_THRESHOLD << points.nats)


def least_threshold(decoder: int, points: Points) -> int:
    return moved(LEAST_THRESHOLDS[decoder], 4, points.nats)


def threshold_in_llrs(threshold: int, points: Points) -> int:
    return threshold << points.llr >> points.nats + LLR_UNIT_BITS


@cache
def jacobian_correction(points: Points) -> Array:
    """ln(1 + exp(-d)), for metric differences d in steps of a quarter of a nat."""
    nats = np.log1p(np.exp(-(np.arange(16) + 0.5) / 4))
    return np.rint(nats * (1 << points.nats)).astype(np.int64)


@inlined
def quarters_in(difference: int, llr_point: int) -> int:
    return difference << LLR_UNIT_BITS + 2 >> llr_point


@kernel
def unreliability_of(differences: Array, corrections: Array, llr_point: int) -> int:
    """From the metric differences along the best path, taken as independent."""
    unreliability = 0
    for difference in differences:
        quarters = quarters_in(min(difference, 1 << 20), llr_point)
        unreliability += corrections[quarters] if quarters < len(corrections) else 0
    return unreliability
