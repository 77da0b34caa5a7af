"""A likelihood test for a message that was repaired to fit its CRC, which then proves nothing.

Given the samples, the word has a posterior probability p. The other words share the rest, and one
in 2^15 of them has a right CRC too. So the odds that this word was sent are about 2^15 p.
"""

import numpy as np

from magmsk.ais.frame import BLOCK_START, RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.modem.trigonometry import phasors
from magmsk.satellite.band import matched
from magmsk.satellite.method import Candidate
from magmsk.satellite.remodulation import Replica, remodulate

#: The least ln p that passes. `magmsk report satellite` counts the wrong messages that do.
_MIN_LOG_PROBABILITY = -5.0


def rail_llrs(samples: Array, replica: Replica) -> Array:
    """The LLR of each rail sign, positive where the samples agree with the replica."""
    start, hz, index = replica.sync
    own = np.zeros_like(samples)
    own[replica.first : replica.first + len(replica.samples)] = replica.samples
    body, count = slice(BLOCK_START, -RAMP_SYMBOLS - 1), len(replica.symbols)
    expected, received = (matched(each, start, hz, count)[body] for each in (own, samples))
    # The carrier's phase is averaged over 9 symbols, since ISI disturbs that of each one.
    rails = phasors(np.pi * index * np.cumsum(replica.symbols))[body]
    carrier = np.convolve(expected * rails.conj(), np.ones(9), "same")
    errors = (received - expected) * (rails * carrier / (np.abs(carrier) + 1e-300)).conj()
    errors /= replica.level + 1e-300
    return 4 * (1 + errors.real) / (np.mean(np.abs(errors) ** 2) + 1e-9)


def is_likely(llrs: Array) -> bool:
    return bool(-np.logaddexp(0, -llrs).sum() >= _MIN_LOG_PROBABILITY)


def passes_test(samples: Array, candidate: Candidate, fits_index: bool) -> bool:
    if candidate.repair == "none":
        return True
    return is_likely(rail_llrs(samples, remodulate(samples, candidate, fits_index)))
