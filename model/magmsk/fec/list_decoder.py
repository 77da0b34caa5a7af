"""The likeliest paths through a trellis, in order, from the margins of one Viterbi pass.

Any path is the best one with some detours, where it takes the branch that lost. Its cost over the
best is the sum of those branches' margins. So each path in the list is an earlier one with one more
detour, nearer to the start than its others.
"""

from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, kernel

_OWN_BIT = np.arange(2, dtype=np.uint8)


class Trellis(NamedTuple):
    """A shift register's trellis after the Viterbi pass. Branches are numbered as in `Rsc`."""

    #: (steps, states): the cost of the high branch into each state, less that of the low one.
    margins: Array
    bits: Array  #: what each branch stands for
    end: int = 0  #: the state in which paths end

    @classmethod
    def of_llrs(cls, llrs: Array) -> "Trellis":
        """Independent bits have one state. Its paths are the hard decisions, with bits flipped."""
        return cls(np.ascontiguousarray(llrs)[:, None], _OWN_BIT)


class Paths(NamedTuple):
    bits: Array  #: (paths, steps), the likeliest first
    gaps: Array  #: each one's cost over the first
    margins: Array  #: the size of the margin at each step of the first


@kernel
def _enumerate(trellis: Trellis, reach: float, found: Paths) -> int:
    margins, (most, steps) = trellis.margins, found.bits.shape
    states, gaps = margins.shape[1], found.gaps
    branches = np.empty((most, steps), np.int16)
    # Entries from `count` to `known` wait their turn, in order. A tie goes to the one seen first.
    parents, detours = np.zeros(most, np.int64), np.full(most, steps)
    gaps[0], count, known = 0, 0, 1
    while count < known:
        state, detour = trellis.end, detours[count]
        if count:
            branches[count, detour:] = branches[parents[count], detour:]
            branches[count, detour] ^= states
            state = branches[count, detour] >> 1
        for step in range(detour - 1, -1, -1):
            margin = margins[step, state]
            branches[count, step] = state + states * (margin < 0)
            state = branches[count, step] >> 1
            gap = gaps[count] + abs(margin)
            if not count:
                found.margins[step] = abs(margin)
            if gap <= reach and (known < most or gap < gaps[most - 1]):
                known = min(known + 1, most)
                at = known - 1
                while at > count + 1 and gap < gaps[at - 1]:
                    gaps[at], parents[at], detours[at] = (
                        gaps[at - 1],
                        parents[at - 1],
                        detours[at - 1],
                    )
                    at -= 1
                gaps[at], parents[at], detours[at] = gap, count, step
        for step in range(steps):
            found.bits[count, step] = trellis.bits[branches[count, step]]
        count += 1
    return count


def likeliest_paths(trellis: Trellis, most: int, reach: float = np.inf) -> Paths:
    """At most `most` paths, none of which costs more than `reach` over the best."""
    steps, dtype = len(trellis.margins), trellis.margins.dtype
    # The largest value of its type marks a branch that does not exist.
    possible = np.finfo(dtype).max if dtype.kind == "f" else np.iinfo(dtype).max - 1
    found = Paths(np.empty((most, steps), np.uint8), np.empty(most), np.empty(steps, dtype))
    count = _enumerate(trellis, float(min(reach, possible)), found)
    return Paths(found.bits[:count], found.gaps[:count], found.margins)
