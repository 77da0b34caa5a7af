"""Max-Log-MAP multiuser detection of asynchronous bursts (Verdú, IEEE Trans. Inf. Theory, 1986).

The samples are a sum of known pulses, each times a sign. In order of time, a pulse overlaps only a
few before it, so a trellis over their signs holds Ungerboeck's metric (IEEE Trans. Commun., 1974).
"""

import numpy as np

from magmsk.arrays import Array, kernel


@kernel
def _branch_metrics(samples: Array, firsts: Array, pulses: Array, memory: int) -> Array:
    """By pulse and state, for a sign of +1. That of -1 is its negative, and larger is likelier."""
    count, width = pulses.shape
    gammas = np.empty((count, 1 << memory), np.float32)
    for pulse in range(count):
        own, first = pulses[pulse], firsts[pulse]
        total = 0.0
        for at in range(max(-first, 0), min(width, len(samples) - first)):
            total += (own[at].conjugate() * samples[first + at]).real
        gammas[pulse, 0] = total
        for age in range(memory):
            overlap, other = 0.0, pulse - 1 - age
            if other >= 0:
                lag = first - firsts[other]
                for at in range(width - lag):
                    overlap += (own[at].conjugate() * pulses[other, at + lag]).real
            for state in range(1 << age):
                gammas[pulse, state + (1 << age)] = gammas[pulse, state] + overlap
                gammas[pulse, state] -= overlap
    return gammas


@kernel
def joint_llrs(samples: Array, firsts: Array, pulses: Array, memory: int) -> Array:
    """Each pulse's LLR times the noise variance, positive for a sign of +1.

    `firsts` is each pulse's first sample, in order. Bit `n` of a state is the sign `n + 1` back.
    """
    gammas = _branch_metrics(samples, firsts, pulses, memory)
    count, half = len(gammas), 1 << memory - 1
    alpha, llrs = np.zeros((count + 1, 2 * half), np.float32), np.empty(count)
    for pulse in range(count):
        old, gamma = alpha[pulse], gammas[pulse]
        for low in range(half):
            high = low + half
            alpha[pulse + 1, 2 * low] = max(old[low] + gamma[low], old[high] + gamma[high])
            alpha[pulse + 1, 2 * low + 1] = max(old[low] - gamma[low], old[high] - gamma[high])
    beta, earlier = np.zeros(2 * half, np.float32), np.empty(2 * half, np.float32)
    for pulse in range(count - 1, -1, -1):
        plus = minus = np.float32(-np.inf)
        for state in range(2 * half):
            following = 2 * (state & half - 1)
            if_plus = beta[following] + gammas[pulse, state]
            if_minus = beta[following + 1] - gammas[pulse, state]
            earlier[state] = max(if_plus, if_minus)
            plus = max(plus, alpha[pulse, state] + if_plus)
            minus = max(minus, alpha[pulse, state] + if_minus)
        llrs[pulse] = 2 * (plus - minus)
        beta, earlier = earlier, beta
    return llrs
