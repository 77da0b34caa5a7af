"""Where a burst may end, from its rail values. Nothing signals the length.

Each place for the end flag gets a cost, in the units of an LLR: signs that contradict the flag,
missing carrier before it, carrier after it, and any earlier flag, which stuffing would rule out.
"""

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS, MIN_BLOCK_BITS
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import AFTER_SYMBOLS
from magmsk.blind.burst_decoder.synchroniser import block_length_of

# Sizes and costs, in 16ths of the block's level.
PRESENT = 9  #: a symbol above this size counts for a carrier, and one below against it
DIP, GONE = 48, 96  #: this much missing carrier is chance, and this much ends the search
NEXT_BURST, ANYTHING = 6, 36  #: the costs of a short gap after the flag, and of none
UNUSUAL = 4  #: the cost of a length outside `USUAL_BITS`
RIVAL = 20  #: ends that cost this much more than the best are still tried
#: Most messages have 168 bits, and so these many with CRC and stuffing.
USUAL_BITS = (184, 192)


@inlined
def _flag_costs(rails: Array, at: int) -> tuple[int, int]:
    """The cost of a flag at `at`, and of none. A 1 keeps its rail's sign and a 0 changes it."""
    first, second, size = -rails[at - 2], -rails[at + 7], abs(rails[at - 2]) + abs(rails[at + 7])
    least = size
    for symbol in range(at, at + len(FLAG), 2):
        first, second = first + rails[symbol], second + rails[symbol - 1]
        size += abs(rails[symbol]) + abs(rails[symbol - 1])
        least = min(least, abs(rails[symbol]), abs(rails[symbol - 1]))
    cost = size - abs(first) - abs(second)
    return cost, 0 if cost else 2 * least


@kernel
def _costs(rails: Array, start: int) -> tuple[Array, int]:
    """The cost of each number of bits from `MIN_BLOCK_BITS` on, and the level."""
    level = np.abs(rails[start:][:64]).sum() >> 6
    presence = np.cumsum(np.abs(rails) - (PRESENT * level >> 4))
    costs = np.empty(MAX_BLOCK_BITS - MIN_BLOCK_BITS + 1, np.int64)
    highest, hole, earlier = presence[start + MIN_BLOCK_BITS], DIP * level >> 4, 0
    for bits in range(MIN_BLOCK_BITS, MAX_BLOCK_BITS + 1):
        last = start + bits + len(FLAG) - 1
        highest = max(highest, presence[last])
        missing = highest - presence[last]
        silence = max(presence[last + AFTER_SYMBOLS] - presence[last + 8], 0)
        gap = max(presence[last + 12] - presence[last + 4], 0) + (NEXT_BURST * level >> 4)
        after = min(silence, gap, ANYTHING * level >> 4)
        flag, no_flag = _flag_costs(rails, start + bits)
        unusual = 0 if USUAL_BITS[0] <= bits <= USUAL_BITS[1] else UNUSUAL * level >> 4
        costs[bits - MIN_BLOCK_BITS] = flag + missing + after + unusual + earlier + hole
        earlier, hole = earlier + no_flag, max(hole, missing)
        if hole > GONE * level >> 4:
            return costs[: bits - MIN_BLOCK_BITS + 1], level
    return costs, level


def likely_ends(rails: Array, start: int, most: int) -> list[int]:
    """Numbers of bits between the flags, the likeliest first, each with another block length."""
    costs, level = _costs(rails, start)
    rivals = np.flatnonzero(costs <= costs.min() + (RIVAL * level >> 4))
    by_length: dict[int, int] = {}
    for bits in (MIN_BLOCK_BITS + rivals[np.argsort(costs[rivals], kind="stable")]).tolist():
        by_length.setdefault(block_length_of(bits), bits)
    return list(by_length.values())[:most]
