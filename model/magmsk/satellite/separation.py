"""Joint detection of up to three colliding bursts, in turn with estimating their parameters."""

from collections.abc import Iterator

import numpy as np

from magmsk.arrays import Array
from magmsk.satellite.band import PER_SYMBOL, PULSE_ENERGY, matched
from magmsk.satellite.burst_estimate import SYMBOLS, BurstEstimate
from magmsk.satellite.joint_detector import joint_llrs
from magmsk.satellite.preambles import Acquisition, find_preambles, is_same

MAX_BURSTS = 3
#: How many symbols before and after the first preamble to look for the others.
_EARLIER, _LATER = 150, 200
_ROUNDS = 3
#: A burst below this share of the strongest one's level interferes too little to matter.
_LEAST_SHARE = 0.15


def _detect(samples: Array, bursts: list[BurstEstimate], variance: float) -> Array:
    """Give each burst its soft signs, and return the residual."""
    firsts = np.concatenate([burst.firsts for burst in bursts])
    order = np.argsort(firsts, kind="stable")
    pulses = np.concatenate([burst.pulses for burst in bursts])[order]
    llrs = np.empty(len(order))
    llrs[order] = joint_llrs(samples, firsts[order], pulses, 2 * len(bursts))
    for burst, own in zip(bursts, llrs.reshape(len(bursts), -1), strict=True):
        burst.remodulate(np.tanh(own / (2 * PULSE_ENERGY * variance)))
    return samples - sum(burst.samples for burst in bursts)


def _variance(residual: Array, burst: BurstEstimate) -> float:
    return float(np.mean(np.abs(matched(residual, burst.start, burst.hz, SYMBOLS)) ** 2)) + 1e-12


def separated(samples: Array, seed: Acquisition) -> Iterator[tuple[Array, Acquisition]]:
    """For each burst: the samples with the other bursts subtracted, and where it is."""
    first = max(round(seed.start) - (_EARLIER + 24) * PER_SYMBOL, 0)
    window = samples[first : first + (_EARLIER + _LATER + SYMBOLS + 48) * PER_SYMBOL]
    scale = float(np.abs(window).mean()) + 1e-30
    residual = window = window / scale
    at = round(seed.start) - first
    span = max(at - _EARLIER * PER_SYMBOL, 0), at + _LATER * PER_SYMBOL
    bursts, acquisition = [], seed.shifted(-first)
    while True:
        bursts.append(BurstEstimate(residual, acquisition))
        variance = _variance(residual, bursts[-1]) / 4
        for _ in range(_ROUNDS if len(bursts) > 1 else 1):
            residual = _detect(window, bursts, variance)
            variance = _variance(residual, bursts[0])
            for burst in bursts:
                burst.refine(residual)
        residual = _detect(window, bursts, variance)
        for burst in sorted(bursts, key=lambda each: -each.level) if len(bursts) > 1 else []:
            alone = samples.copy()
            alone[first : first + len(window)] = scale * (residual + burst.samples)
            yield alone, burst.preamble.shifted(first)
        if len(bursts) == MAX_BURSTS:
            return
        found = find_preambles(residual, *span)
        least = _LEAST_SHARE * max(burst.level for burst in bursts)
        new = [each for each in found if not any(is_same(each, old.preamble) for old in bursts)]
        if not (strong := [each for each in new if each.level > least]):
            return
        acquisition = max(strong, key=lambda each: each.level * each.score)
