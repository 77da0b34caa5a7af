"""List Viterbi decoding: the likeliest paths in order, from one Viterbi pass.

This is the serial algorithm of Seshadri and Sundberg (IEEE Trans. Commun. 42, 1994). Any path is
the best one with some detours, at which it takes the branch that lost in ACS. Its metric exceeds
the best by the sum of the metric differences at those steps. So each path in the list is an
earlier one with one more detour, nearer to the start than its others.
"""

from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, kernel

_OWN_BIT = np.arange(2, dtype=np.uint8)


class Trellis(NamedTuple):
    """A shift register's trellis after the Viterbi pass. Branches are numbered as in `Rsc`."""

    #: (steps, states): the path metric from the higher state, less that from the lower one.
    differences: Array
    bits: Array  #: what each branch stands for
    end: int = 0  #: the state in which paths end

    @classmethod
    def of_llrs(cls, llrs: Array) -> "Trellis":
        """Independent bits have one state. Its paths are the hard decisions, with bits flipped."""
        return cls(np.ascontiguousarray(llrs)[:, None], _OWN_BIT)


class Paths(NamedTuple):
    bits: Array  #: (paths, steps), the likeliest first
    relative_metrics: Array  #: each one's path metric, less that of the first
    differences: Array  #: the magnitude of the metric difference at each step of the first


@kernel
def _enumerate(trellis: Trellis, threshold: float, found: Paths) -> int:
    differences, (most, steps) = trellis.differences, found.bits.shape
    states, relative_metrics = differences.shape[1], found.relative_metrics
    branches = np.empty((most, steps), np.int16)
    # Entries from `count` to `known` wait their turn, in order. A tie goes to the one seen first.
    parents, detours = np.zeros(most, np.int64), np.full(most, steps)
    relative_metrics[0], count, known = 0, 0, 1
    while count < known:
        state, detour = trellis.end, detours[count]
        if count:
            branches[count, detour:] = branches[parents[count], detour:]
            branches[count, detour] ^= states
            state = branches[count, detour] >> 1
        for step in range(detour - 1, -1, -1):
            difference = differences[step, state]
            branches[count, step] = state + states * (difference < 0)
            state = branches[count, step] >> 1
            relative_metric = relative_metrics[count] + abs(difference)
            if not count:
                found.differences[step] = abs(difference)
            if relative_metric <= threshold and (
                known < most or relative_metric < relative_metrics[most - 1]
            ):
                known = min(known + 1, most)
                at = known - 1
                while at > count + 1 and relative_metric < relative_metrics[at - 1]:
                    relative_metrics[at] = relative_metrics[at - 1]
                    parents[at], detours[at] = parents[at - 1], detours[at - 1]
                    at -= 1
                relative_metrics[at], parents[at], detours[at] = relative_metric, count, step
        for step in range(steps):
            found.bits[count, step] = trellis.bits[branches[count, step]]
        count += 1
    return count


def likeliest_paths(trellis: Trellis, most: int, threshold: float = np.inf) -> Paths:
    """At most `most` paths, whose metrics are all within `threshold` of the best."""
    steps, dtype = len(trellis.differences), trellis.differences.dtype
    # The largest value of its type marks a branch that does not exist.
    possible = np.finfo(dtype).max if dtype.kind == "f" else np.iinfo(dtype).max - 1
    found = Paths(np.empty((most, steps), np.uint8), np.empty(most), np.empty(steps, dtype))
    count = _enumerate(trellis, float(min(threshold, possible)), found)
    return Paths(found.bits[:count], found.relative_metrics[:count], found.differences)
