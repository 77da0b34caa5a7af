"""What the two decoders share.

An LLR is positive for a 0. A path's cost is the sum of the LLRs of the bits that it takes to be 1,
so the least cost is the greatest likelihood: Max-Log-MAP with the sign turned.
"""

from magmsk.arrays import Array, inlined
from magmsk.lanes import Lanes, splat, store


@inlined
def set_branch_costs(costs: Array, systematic: Lanes, parity: Lanes, offset: Lanes) -> None:
    """The cost of each of the four labels, less `offset`, which keeps path costs near zero."""
    base = splat(offset, 0) - offset
    store(costs, 0, base)
    store(costs, 1, base + parity)
    store(costs, 2, base + systematic)
    store(costs, 3, base + systematic + parity)
