"""Max-Log-MAP detection of overlapping pulses, whichever bursts they belong to.

The samples are a sum of known pulses, each times a sign. Taken in order of time, a pulse overlaps
only a few before it, so a trellis over those few signs holds Ungerboeck's exact metric.
"""

import numpy as np

from magmsk.arrays import Array, kernel


@kernel
def _branch_gains(samples: Array, firsts: Array, pulses: Array, memory: int) -> Array:
    """For each pulse and each state of the signs before it: what a sign of +1 gains."""
    count, width = pulses.shape
    gains = np.empty((count, 1 << memory), np.float32)
    for pulse in range(count):
        own, first = pulses[pulse], firsts[pulse]
        total = 0.0
        for at in range(max(-first, 0), min(width, len(samples) - first)):
            total += (own[at].conjugate() * samples[first + at]).real
        gains[pulse, 0] = total
        for age in range(memory):
            overlap, other = 0.0, pulse - 1 - age
            if other >= 0:
                lag = first - firsts[other]
                for at in range(width - lag):
                    overlap += (own[at].conjugate() * pulses[other, at + lag]).real
            for state in range(1 << age):
                gains[pulse, state + (1 << age)] = gains[pulse, state] + overlap
                gains[pulse, state] -= overlap
    return gains


@kernel
def joint_llrs(samples: Array, firsts: Array, pulses: Array, memory: int) -> Array:
    """How much more squared error each pulse's sign of -1 leaves than its sign of +1.

    `firsts` is each pulse's first sample, in order. Bit `n` of a state is the sign `n + 1` back.
    """
    gains = _branch_gains(samples, firsts, pulses, memory)
    count, half = len(gains), 1 << memory - 1
    ahead, llrs = np.zeros((count + 1, 2 * half), np.float32), np.empty(count)
    for pulse in range(count):
        old, gain = ahead[pulse], gains[pulse]
        for low in range(half):
            high = low + half
            ahead[pulse + 1, 2 * low] = max(old[low] + gain[low], old[high] + gain[high])
            ahead[pulse + 1, 2 * low + 1] = max(old[low] - gain[low], old[high] - gain[high])
    behind, earlier = np.zeros(2 * half, np.float32), np.empty(2 * half, np.float32)
    for pulse in range(count - 1, -1, -1):
        plus = minus = np.float32(-np.inf)
        for state in range(2 * half):
            following = 2 * (state & half - 1)
            if_plus = behind[following] + gains[pulse, state]
            if_minus = behind[following + 1] - gains[pulse, state]
            earlier[state] = max(if_plus, if_minus)
            plus = max(plus, ahead[pulse, state] + if_plus)
            minus = max(minus, ahead[pulse, state] + if_minus)
        llrs[pulse] = 2 * (plus - minus)
        behind, earlier = earlier, behind
    return llrs
