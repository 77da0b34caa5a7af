"""Fits the constants of `magmsk.blind.burst_decoder.list_threshold`, and prints them.

The search runs without thresholds, and every candidate is kept that is right, or that only the CRC
would reject. The fit then minimises the PER at the `OPERATING` points, within a budget of wrong
messages at the `WORST` ones. For a gradient, each threshold is softened to a logistic curve, which
is made steeper in steps.
"""

import argparse
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from magmsk.arrays import Array
from magmsk.blind.burst_decoder.list_threshold import terms_of
from magmsk.blind.burst_decoder.search import DEEP, candidates
from magmsk.blind.formats import points_of
from magmsk.config import DEFAULT_CONFIG
from magmsk.fec.codes import Code
from magmsk.sim.blind import BitTrueCore
from magmsk.sim.conditions import under
from magmsk.sim.false_messages import CRC_PASS_RATE, detections, is_risky
from magmsk.sim.link import Link
from magmsk.sim.workers import Workers

_POINTS = points_of(DEFAULT_CONFIG)
NAT = 1 << _POINTS.nats
FIRST_SEED = 100  # no published figure uses these seeds


class Point(NamedTuple):
    condition: str
    link: Link
    esn0_db: float
    bursts: int
    #: The weight of the logarithm of its PER; or its budget of wrong messages in 10,000 bursts.
    weight: float = 0
    budget: float = 0


_WHITE, _PLAIN, _CONV, _TURBO = "white-noise", Link(code=Code.NONE), Link(), Link(code=Code.TURBO)
_SHALLOW, _DEEP = Link(delta_a=0.25), Link(delta_a=0.8)
_TWO_SLOTS, _FIVE_SLOTS = Link(payload_bytes=53), Link(payload_bytes=126)
OPERATING = (
    Point(_WHITE, _PLAIN, 6.3, 4000, weight=2),
    Point(_WHITE, _CONV, 4.7, 5000, weight=8),
    Point(_WHITE, _TURBO, 5.8, 3000, weight=2),
    Point(_WHITE, _SHALLOW, 5.5, 1000, weight=1),
    Point(_WHITE, _DEEP, 4.3, 1000, weight=1),
    Point(_WHITE, _TWO_SLOTS, 4.8, 1000, weight=1),
    Point(_WHITE, _FIVE_SLOTS, 4.9, 400, weight=1),
    Point("fleet", _PLAIN, 6.8, 2000, weight=1),
    Point("fleet", _CONV, 5.4, 2000, weight=1),
    Point("slow-key-up", _CONV, 7.5, 1000, weight=1),
    Point("rayleigh", _PLAIN, 18, 2000, weight=20),
    Point("rayleigh", _CONV, 16, 1000, weight=8),
    Point("rayleigh", _CONV, 22, 2000, weight=1),
)
WORST = (
    *(Point(_WHITE, _PLAIN, esn0_db, 600, budget=0.5) for esn0_db in (4.6, 5.2)),
    *(Point(_WHITE, _CONV, esn0_db, 600, budget=0.4) for esn0_db in (3, 3.6)),
    *(Point(_WHITE, _TURBO, esn0_db, 600, budget=0.27) for esn0_db in (4, 4.7)),
    Point(_WHITE, _SHALLOW, 4, 400, budget=0.4),
    Point(_WHITE, _DEEP, 2.5, 400, budget=0.58),
    Point(_WHITE, _TWO_SLOTS, 3.5, 300, budget=0.6),
    Point(_WHITE, _FIVE_SLOTS, 3.8, 150, budget=0.68),
    *(Point("fleet", _PLAIN, esn0_db, 400, budget=0.75) for esn0_db in (4.5, 5.5)),
    Point("slow-key-up", _PLAIN, 5.5, 400, budget=0.75),
    *(
        Point(condition, link, esn0_db, 500, budget=0.8)
        for condition, values in (("rayleigh", (8, 12, 16)), ("gain-step", (9, 12, 14)))
        for esn0_db in values
        for link in (_PLAIN, _CONV)
    ),
)
_CHUNK = 1000
#: The widths of the logistic curve, in nats.
_WIDTHS = (1, 0.5, 0.25)
_OVERDRAFT_COST, _WEIGHT_COST = 30, 2e-3
#: A best candidate with less unreliability passes any useful threshold, so the search ends there.
_SURE = 3 * NAT // 2


class Examples(NamedTuple):
    """A row for each candidate that is right or risky, in the order of checking."""

    #: In nats, for each decoder: `terms_of`, and 1 for a best candidate. The other decoders' are 0.
    terms: Array
    differences: Array
    is_right: Array
    words: Array  #: the same number for the same block
    firsts: Array  #: the first row of the same detection


def examples_at(point: Point) -> Examples:
    rows: list[tuple[Array, float, bool, int, int]] = []
    words: dict[bytes, int] = {}
    scene, unlimited = under(point.condition, point.link), replace(DEEP, has_thresholds=False)
    for seed, done in enumerate(range(0, point.bursts, _CHUNK), FIRST_SEED):
        count = min(point.bursts - done, _CHUNK)
        for stages, sent in detections(scene, BitTrueCore(), point.esn0_db, seed, count):
            first = len(rows)
            for each in candidates(stages, unlimited):
                own = (
                    np.array([*terms_of(each.features, _POINTS), NAT * (not each.first_rank)]) / NAT
                )
                terms = np.kron(np.arange(len(Code)) == each.decoder.number, own)
                is_right = np.array([np.array_equal(block, sent) for block in each.blocks], bool)
                is_kept = is_right | is_risky(each.blocks, sent) if point.budget else is_right
                for index in np.flatnonzero(is_kept):
                    word = words.setdefault(each.blocks[index].tobytes(), len(words))
                    rows.append(
                        (terms, each.differences[index] / NAT, is_right[index], word, first)
                    )
                if not each.first_rank and is_right[0] and each.features.unreliability < _SURE:
                    break
    return Examples(*map(np.array, zip(*rows, strict=True)))


def rate_at(point: Point, examples: Examples, weights: Array, width: float) -> tuple[float, Array]:
    """The PER, or at a point with a budget the wrong messages in 10,000; and its gradient."""
    terms, differences, is_right, words, firsts = examples
    margins = (terms @ weights - differences) / width
    log_skipped, counts = -np.logaddexp(0, margins), np.ones(len(words))
    if point.budget:
        # A wrong word is checked only if no right one has ended the search.
        before = np.append(0, np.cumsum(log_skipped * is_right))
        counts = np.exp(before[:-1] - before[firsts]) * ~is_right
    unchecked = np.exp(np.bincount(words, counts * log_skipped))
    checked = (1 - unchecked).sum() / point.bursts
    slope = (unchecked[words] * counts * expit(margins)) @ terms / width / point.bursts
    scale = 1e4 * CRC_PASS_RATE
    return (scale * checked, scale * slope) if point.budget else (1 - checked, -slope)


def fit(examples: dict[Point, Examples]) -> Array:
    def cost(weights: Array, width: float) -> tuple[float, Array]:
        total, gradient = _WEIGHT_COST * float(weights @ weights), 2 * _WEIGHT_COST * weights
        for point, own in examples.items():
            rate, slope = rate_at(point, own, weights, width)
            if point.budget:
                overdraft = max(rate / point.budget - 1, 0)
                total += _OVERDRAFT_COST * overdraft**2
                gradient += 2 * _OVERDRAFT_COST * overdraft / point.budget * slope
            else:
                total += point.weight * np.log(rate + 1 / point.bursts)
                gradient += point.weight / (rate + 1 / point.bursts) * slope
        return total, gradient

    start = [6.0, -2, -1, 0, 0, 0, -2, 3]
    # A list is never checked without its best candidate.
    bounds = ([(None, None)] * (len(start) - 1) + [(0, None)]) * len(Code)
    weights, search = np.tile(start, len(Code)), partial(minimize, jac=True, bounds=bounds)
    for width in _WIDTHS:
        weights = search(cost, weights, (width,), "L-BFGS-B", options={"maxiter": 100}).x
    return weights


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    points = (*OPERATING, *WORST)
    with Workers() as workers:
        found = workers.results(partial(examples_at, point) for point in points)
        examples = dict(zip(points, found, strict=True))
    weights = fit(examples)
    for point, own in examples.items():
        rate, _ = rate_at(point, own, weights, width=0.01)
        result = f"{rate:.2f} wrong in 10,000" if point.budget else f"PER {rate:.2%}"
        signal = f"{point.link}, {point.link.payload_bytes} bytes"
        print(f"{point.condition}, {signal}, {point.esn0_db} dB: {result} ({point.bursts} bursts)")
    rows = np.rint(16 * weights).astype(int).reshape(len(Code), -1)
    print("WEIGHTS =", *(tuple(row) for row in rows[:, :-1].tolist()))
    print("LEAST_THRESHOLDS =", tuple((-rows[:, -1]).tolist()))


if __name__ == "__main__":
    main()
