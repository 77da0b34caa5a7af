"""Where a burst may end, from its weighted rail values. Nothing signals the length.

Each position of the end flag gets a metric, which is minus a log-likelihood. It grows with signs
that contradict the flag, with carrier missing before it or present after it, and with any earlier
flag, which bit stuffing would rule out. The smallest metric wins.
"""

from collections.abc import Iterator

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS, MIN_BLOCK_BITS
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import AFTER_SYMBOLS
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS
from magmsk.blind.formats import Points

# In nats.
MOST_MISSING = 3  #: in one symbol, since the gain may just have dropped
NOISE_DIP = 16  #: the missing carrier that noise can explain
WEAK_FLAG = 6  #: for a flag in noise, which any signs would fit
SHORT_GUARD = 2  #: if the next burst follows after a short guard time
NO_GUARD = 12  #: if it follows after none
UNUSUAL_LENGTH = 4  #: outside `USUAL_BITS`
MOST_DIFFERENCE = 7  #: from the best end, for another to be tried too
#: Most messages have 168 bits, which become this range with CRC and stuffing.
USUAL_BITS = (184, 192)
#: The symbols after the flag that are silent, after a full guard time and after a short one.
SILENCE, GUARD_TIME = (8, AFTER_SYMBOLS), (4, 12)
HOPELESS = 1 << 30


@inlined
def block_length_of(bits: int) -> int:
    return bits + 7 & -8


@inlined
def presence_of(weighted: int, snr: int, points: Points) -> int:
    """One symbol's log-likelihood ratio for a carrier. Its unknown sign costs half a nat."""
    return max(abs(weighted) - (snr >> 1) - (1 << points.nats - 1), -MOST_MISSING << points.nats)


@inlined
def after_metric(silence: int, guard_time: int, points: Points) -> int:
    return min(
        max(silence, 0), max(guard_time, 0) + (SHORT_GUARD << points.nats), NO_GUARD << points.nats
    )


@inlined
def prior_metric(bits: int, snr: int, points: Points) -> int:
    return max((WEAK_FLAG << points.nats) - 2 * snr, 0) + (
        0 if USUAL_BITS[0] <= bits <= USUAL_BITS[1] else UNUSUAL_LENGTH << points.nats
    )


@inlined
def _flag_metrics(weighted: Array, at: int) -> tuple[int, int]:
    """The metric of a flag at `at`, and of none. A 1 keeps its rail's sign and a 0 changes it."""
    first, second = -weighted[at - 2], -weighted[at + 7]
    magnitude, least = abs(first) + abs(second), min(abs(first), abs(second))
    for n in range(at, at + len(FLAG), 2):
        first, second = first + weighted[n], second + weighted[n - 1]
        magnitude += abs(weighted[n]) + abs(weighted[n - 1])
        least = min(least, abs(weighted[n]), abs(weighted[n - 1]))
    metric = magnitude - abs(first) - abs(second)
    return metric, 0 if metric else 2 * least


@kernel
def end_metrics(weighted: Array, snrs: Array, points: Points) -> Array:
    """For each number of bits between the flags, from `MIN_BLOCK_BITS` to where it is hopeless.

    There are none if the values run out before that.
    """
    totals = np.zeros(len(weighted) + 1, np.int64)
    for n in range(len(weighted)):
        totals[n + 1] = totals[n] + presence_of(weighted[n], snrs[n], points)
    metrics = np.empty(MAX_BLOCK_BITS - MIN_BLOCK_BITS + 1, np.int64)
    missing, deepest_dip, earlier, best = 0, NOISE_DIP << points.nats, 0, HOPELESS
    for bits in range(MIN_BLOCK_BITS, MAX_BLOCK_BITS + 1):
        past = KNOWN_SYMBOLS + bits + len(FLAG)
        if past + AFTER_SYMBOLS > len(weighted):
            return metrics[:0]
        missing = max(missing - (totals[past] - totals[past - 1]), 0)
        silence = totals[past + SILENCE[1]] - totals[past + SILENCE[0]]
        guard_time = totals[past + GUARD_TIME[1]] - totals[past + GUARD_TIME[0]]
        flag, no_flag = _flag_metrics(weighted, past - len(FLAG))
        metric = flag + after_metric(silence, guard_time, points)
        metric += prior_metric(bits, snrs[past - 1], points) + missing + earlier + deepest_dip
        metrics[bits - MIN_BLOCK_BITS], best = metric, min(best, metric)
        earlier, deepest_dip = earlier + no_flag, max(deepest_dip, missing)
        # These two only grow, so no later metric is below their sum.
        if earlier + deepest_dip > best + (MOST_DIFFERENCE << points.nats):
            return metrics[: bits - MIN_BLOCK_BITS + 1]
    return metrics


def likely_ends(metrics: Array, nat: float) -> Iterator[int]:
    """Numbers of bits between the flags, the likeliest first, each with another block length."""
    best = MIN_BLOCK_BITS + int(metrics.argmin())
    yield best
    lengths = {block_length_of(best)}
    close = np.flatnonzero(metrics <= metrics.min() + MOST_DIFFERENCE * nat)
    for bits in (MIN_BLOCK_BITS + close[np.argsort(metrics[close], kind="stable")]).tolist():
        if block_length_of(bits) not in lengths:
            lengths.add(block_length_of(bits))
            yield bits
