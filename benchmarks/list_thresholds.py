"""Fits the constants of `magmsk.blind.burst_decoder.list_threshold`, and prints them.

The search runs without thresholds on weak bursts, in white noise and in the field. For each decoder
a logistic regression gives the odds that a candidate is right, against its being a wrong word that
only the CRC would reject. A candidate is checked if its odds are good enough.
"""

import argparse
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from magmsk.arrays import Array
from magmsk.blind.burst_decoder.formats import NAT
from magmsk.blind.burst_decoder.list_threshold import terms_of
from magmsk.blind.burst_decoder.search import DEEP, candidates
from magmsk.fec.codes import Code
from magmsk.sim.blind import BitTrueCore
from magmsk.sim.conditions import under
from magmsk.sim.false_messages import detections, is_risky
from magmsk.sim.link import Link
from magmsk.sim.workers import Workers

#: A candidate is checked if the logarithm of its odds is at least this. A step of 0.1 changes the
#: rate of wrong messages by about a tenth.
LEAST_LOG_ODDS = -5.0
SEED = 101

_PLAIN, _TURBO = Link(code=Code.NONE), Link(code=Code.TURBO)
#: The condition, the signal, and each Es/N0.
TRAINING = (
    ("white-noise", _PLAIN, (3.5, 5, 6)),
    ("white-noise", Link(), (2.5, 3.5, 4.5)),
    ("white-noise", _TURBO, (4, 5.5)),
    ("white-noise", Link(delta_a=0.25), (4.5,)),
    ("white-noise", Link(delta_a=0.8), (3.5,)),
    ("white-noise", Link(payload_bytes=53), (4,)),
    ("fleet", _PLAIN, (4.5, 6.5)),
    ("fleet", Link(), (3.5, 5)),
    ("slow-key-up", Link(), (5.5,)),
    ("rayleigh", _PLAIN, (8, 15)),
    ("rayleigh", Link(), (7, 14)),
)


class Examples(NamedTuple):
    """A row for each candidate that is right or risky."""

    decoders: Array
    #: `terms_of`, then the metric difference, and `NAT` for a list's best candidate.
    terms: Array
    is_right: Array


def _examples(condition: str, link: Link, esn0_db: float, bursts: int) -> Examples:
    rows, unlimited = [], replace(DEEP, has_thresholds=False)
    for stages, sent in detections(under(condition, link), BitTrueCore(), esn0_db, SEED, bursts):
        seen: set[bytes] = set()
        for each in candidates(stages, unlimited):
            terms, is_right = terms_of(*each.grounds), False
            for index, risky in enumerate(is_risky(each.blocks, sent)):
                block, is_best = each.blocks[index].tobytes(), not each.first_rank
                matches = block == sent.tobytes()
                if matches or (risky and block not in seen):
                    own = (each.differences[index], NAT * is_best, matches)
                    rows.append((each.decoder.number, *terms, *own))
                is_right |= matches
                seen.add(block)
            if is_right:
                break
    table = np.array(rows, float)
    return Examples(table[:, 0], table[:, 1:-1], table[:, -1])


def logistic_regression(terms: Array, is_right: Array) -> Array:
    """Weights that give the logarithm of the odds. A slight penalty keeps unused ones at 0."""

    def cost(weights: Array) -> tuple[float, Array]:
        log_odds = terms @ weights
        total = np.logaddexp(0, log_odds).sum() - is_right @ log_odds + weights @ weights / 2
        return total, (expit(log_odds) - is_right) @ terms + weights

    return minimize(cost, np.zeros(terms.shape[1]), jac=True, method="BFGS").x


def fitted(examples: Examples, decoder: Code, least_log_odds: float) -> tuple[list[int], int]:
    """The decoder's row of `WEIGHTS`, and its entry in `LEAST_THRESHOLDS`."""
    own = examples.decoders == decoder.number
    *weights, per_nat, if_best = logistic_regression(
        examples.terms[own] / NAT, examples.is_right[own]
    )
    weights[0] -= least_log_odds
    return [round(16 * weight / -per_nat) for weight in weights], round(NAT * if_best / per_nat)


def collect(bursts: int, workers: Workers) -> Examples:
    tasks = (
        partial(_examples, condition, link, esn0_db, bursts)
        for condition, link, values in TRAINING
        for esn0_db in values
    )
    return Examples(*map(np.concatenate, zip(*workers.results(tasks), strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bursts", type=int, default=500, help="at each point, up to 1,024")
    with Workers() as workers:
        examples = collect(parser.parse_args().bursts, workers)
    print(f"{len(examples.terms):,} candidates, of which {examples.is_right.sum():,.0f} are right")
    for decoder in Code:
        weights, least = fitted(examples, decoder, LEAST_LOG_ODDS)
        print(f"{decoder}: weights {tuple(weights)}, least threshold {least}")


if __name__ == "__main__":
    main()
