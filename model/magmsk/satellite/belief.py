"""Whether to believe a message that a decoder has made to fit its CRC.

Given the samples, the word has some chance `p` among all words. The others share the rest, and one
in 2^15 of them has a right CRC too. So the odds that it is the one sent are about 2^15 p.
"""

import numpy as np

from magmsk.ais.frame import BLOCK_START, RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.modem.trigonometry import phasors
from magmsk.satellite.band import matched
from magmsk.satellite.remodulation import Replica

#: The most that -ln p may be. `magmsk report satellite` measures what gets through.
_MOST_SURPRISE = 5.0


def rail_llrs(samples: Array, replica: Replica) -> Array:
    """For each sign, from how far its symbol lies along the rail once the replica is gone."""
    start, hz, index = replica.where
    own = np.zeros_like(samples)
    own[replica.first : replica.first + len(replica.samples)] = replica.samples
    body, count = slice(BLOCK_START, -RAMP_SYMBOLS - 1), len(replica.symbols)
    expected, seen = (matched(each, start, hz, count)[body] for each in (own, samples))
    # The replica's output leans towards its neighbours' rail where the phase bit changes.
    rails = phasors(np.pi * index * np.cumsum(replica.symbols))[body]
    leaning = np.convolve(expected * rails.conj(), np.ones(9), "same")
    errors = (seen - expected) * (rails * leaning / (np.abs(leaning) + 1e-300)).conj()
    errors /= replica.level + 1e-300
    return 4 * (1 + errors.real) / (np.mean(np.abs(errors) ** 2) + 1e-9)


def is_believed(samples: Array, replica: Replica) -> bool:
    return bool(np.logaddexp(0, -rail_llrs(samples, replica)).sum() <= _MOST_SURPRISE)
