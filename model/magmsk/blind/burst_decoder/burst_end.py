"""Where a burst may end, from its rail values. Nothing signals the length.

Each position of the end flag gets a metric, in the units of an LLR. It grows with signs that
contradict the flag, with carrier missing before it or present after it, and with any earlier flag,
which bit stuffing would rule out. The smallest metric wins.
"""

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS, MIN_BLOCK_BITS
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import AFTER_SYMBOLS
from magmsk.blind.burst_decoder.synchroniser import block_length_of

# Magnitudes and metrics, in 16ths of the block's level.
CARRIER_THRESHOLD = 9  #: a magnitude above this is evidence of a carrier, and one below of none
NOISE_DIP_LIMIT = 48  #: the missing carrier that noise can explain
CARRIER_LOST_LIMIT = 96  #: the missing carrier that ends the search
SHORT_GUARD_PENALTY = 6  #: if the next burst follows after a short guard time
NO_GUARD_PENALTY = 36  #: if it follows after none
LENGTH_PENALTY = 4  #: for a length outside `USUAL_BITS`
MAX_METRIC_DIFFERENCE = 20  #: from the best end, for another to be tried too
#: Most messages have 168 bits, which become this range with CRC and stuffing.
USUAL_BITS = (184, 192)


@inlined
def _flag_metrics(rails: Array, at: int) -> tuple[int, int]:
    """The metric of a flag at `at`, and of none. A 1 keeps its rail's sign and a 0 changes it."""
    first, second, magnitude = (
        -rails[at - 2],
        -rails[at + 7],
        abs(rails[at - 2]) + abs(rails[at + 7]),
    )
    least = magnitude
    for symbol in range(at, at + len(FLAG), 2):
        first, second = first + rails[symbol], second + rails[symbol - 1]
        magnitude += abs(rails[symbol]) + abs(rails[symbol - 1])
        least = min(least, abs(rails[symbol]), abs(rails[symbol - 1]))
    metric = magnitude - abs(first) - abs(second)
    return metric, 0 if metric else 2 * least


@kernel
def _end_metrics(rails: Array, start: int) -> tuple[Array, int]:
    """The metric of each number of bits from `MIN_BLOCK_BITS` on, and the block's level."""
    level = np.abs(rails[start:][:64]).sum() >> 6
    presence = np.cumsum(np.abs(rails) - (CARRIER_THRESHOLD * level >> 4))
    metrics = np.empty(MAX_BLOCK_BITS - MIN_BLOCK_BITS + 1, np.int64)
    highest, deepest_dip, earlier = (
        presence[start + MIN_BLOCK_BITS],
        NOISE_DIP_LIMIT * level >> 4,
        0,
    )
    for bits in range(MIN_BLOCK_BITS, MAX_BLOCK_BITS + 1):
        last = start + bits + len(FLAG) - 1
        highest = max(highest, presence[last])
        missing = highest - presence[last]
        silence = max(presence[last + AFTER_SYMBOLS] - presence[last + 8], 0)
        guard_time = max(presence[last + 12] - presence[last + 4], 0) + (
            SHORT_GUARD_PENALTY * level >> 4
        )
        after = min(silence, guard_time, NO_GUARD_PENALTY * level >> 4)
        flag, no_flag = _flag_metrics(rails, start + bits)
        length_penalty = (
            0 if USUAL_BITS[0] <= bits <= USUAL_BITS[1] else LENGTH_PENALTY * level >> 4
        )
        metrics[bits - MIN_BLOCK_BITS] = (
            flag + missing + after + length_penalty + earlier + deepest_dip
        )
        earlier, deepest_dip = earlier + no_flag, max(deepest_dip, missing)
        if deepest_dip > CARRIER_LOST_LIMIT * level >> 4:
            return metrics[: bits - MIN_BLOCK_BITS + 1], level
    return metrics, level


def likely_ends(rails: Array, start: int, most: int) -> list[int]:
    """Numbers of bits between the flags, the likeliest first, each with another block length."""
    metrics, level = _end_metrics(rails, start)
    close = np.flatnonzero(metrics <= metrics.min() + (MAX_METRIC_DIFFERENCE * level >> 4))
    by_length: dict[int, int] = {}
    for bits in (MIN_BLOCK_BITS + close[np.argsort(metrics[close], kind="stable")]).tolist():
        by_length.setdefault(block_length_of(bits), bits)
    return list(by_length.values())[:most]
