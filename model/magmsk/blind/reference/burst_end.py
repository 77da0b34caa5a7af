"""Where a burst may end. `magmsk.blind.burst_decoder.burst_end` explains the metric's terms."""

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS, MIN_BLOCK_BITS
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst_decoder import burst_end as end
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS

#: The signs of a flag and of the two symbols before it. Each rail may be inverted.
_FLAG_SIGNS = np.array([-1, 1, 1, 1, 1, 1, 1, 1, 1, -1.0])


@inlined
def _flag_metrics(weighted: Array) -> tuple[float, float]:
    """The metric of a flag in these ten symbols, and of none."""
    signed = weighted * _FLAG_SIGNS
    flag = 0.0
    for rail in (signed[::2], signed[1::2]):
        flag += 2 * min(np.maximum(rail, 0).sum(), np.maximum(-rail, 0).sum())
    return flag, 0.0 if flag else 2 * np.abs(weighted).min()


@kernel
def end_metrics(weighted: Array, snrs: Array) -> Array:
    """For each number of bits between the flags, from `MIN_BLOCK_BITS` to where it is hopeless."""
    presence = np.maximum(np.abs(weighted) - snrs / 2 - 0.5, -end.MOST_MISSING)
    metrics = np.full(MAX_BLOCK_BITS - MIN_BLOCK_BITS + 1, np.inf)
    missing, deepest_dip, earlier, best = 0.0, end.NOISE_DIP, 0.0, np.inf
    for bits in range(MIN_BLOCK_BITS, MAX_BLOCK_BITS + 1):
        past = KNOWN_SYMBOLS + bits + len(FLAG)
        missing = max(missing - presence[past - 1], 0)
        silence = max(presence[past:][end.SILENCE[0] : end.SILENCE[1]].sum(), 0)
        guard_time = max(presence[past:][end.GUARD_TIME[0] : end.GUARD_TIME[1]].sum(), 0)
        after = min(silence, guard_time + end.SHORT_GUARD, end.NO_GUARD)
        flag, no_flag = _flag_metrics(weighted[past - len(_FLAG_SIGNS) : past])
        weakness = max(end.WEAK_FLAG - 2 * snrs[past - 1], 0)
        length = 0 if end.USUAL_BITS[0] <= bits <= end.USUAL_BITS[1] else end.UNUSUAL_LENGTH
        metric = flag + weakness + missing + after + length + earlier + deepest_dip
        metrics[bits - MIN_BLOCK_BITS], best = metric, min(best, metric)
        earlier, deepest_dip = earlier + no_flag, max(deepest_dip, missing)
        if earlier + deepest_dip > best + end.MOST_DIFFERENCE:
            break
    return metrics
