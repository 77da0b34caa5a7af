"""How far down a list of candidates to go.

The CRC passes about one wrong candidate in 2^15, so every check is a small risk, and a candidate is
checked only if it is likely enough to be right. That chance falls with its metric difference from
the best path, and with the burst's *unreliability*: minus the logarithm of the chance that the best
path is right. Each decoder therefore has a *list threshold*, the largest metric difference that is
still checked.

The weights were fitted in simulation for the fewest lost bursts, given about one risky check a
burst at the worst code, ΔA and SNR. `magmsk report receiver` measures what gets through.
"""

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.blind.burst_decoder.synchroniser import NOISE_BITS

#: Unreliabilities, evidence and thresholds are natural logarithms, in which this is 1.
NAT = 16
#: ln(1 + exp(-d)), for metric differences d in steps of a quarter of a nat.
JACOBIAN_CORRECTION = np.rint(NAT * np.log1p(np.exp(-(np.arange(16) + 0.5) / 4))).astype(np.int64)
#: The best candidate is still checked down to this threshold.
LEAST_THRESHOLD = -5 * NAT
MOST_THRESHOLD = 14 * NAT
MOST_EVIDENCE = 13 * NAT
TURBO_CANDIDATES = 4  # a turbo decoder that fails is seldom wrong in only a few bits


def nat_in_llrs(noise: int, fraction_bits: int) -> int:
    """A nat as a raw LLR, in 16ths. LLRs are in units of the signal's level."""
    return max((noise << fraction_bits + 4) >> NOISE_BITS, 1)


def threshold_in_llrs(threshold: int, nat: int) -> int:
    return min(threshold, MOST_THRESHOLD) * nat >> 8


@kernel
def unreliability_of(differences: Array, nat: int) -> int:
    """From the metric differences along the best path, taken as independent."""
    per_llr, unreliability = (1 << 16) // nat, 0
    for difference in differences:
        quarters = difference * per_llr >> 10
        unreliability += JACOBIAN_CORRECTION[quarters] if quarters < len(JACOBIAN_CORRECTION) else 0
    return unreliability


def plain_threshold(unreliability: int, evidence: int) -> int:
    """`evidence` is the log-likelihood ratio of `conv` against plain AIS."""
    return 15 * NAT // 2 - (13 * unreliability + max(evidence, 0) >> 2)


def conv_threshold(unreliability: int, evidence: int, noise: int) -> int:
    return (
        9 * NAT
        + (3 * (min(evidence, MOST_EVIDENCE) - unreliability) >> 1)
        - (34 * NAT * noise >> NOISE_BITS)
    )


def long_list_threshold(unreliability: int, noise: int) -> int:
    """A further limit beyond one slot, where even a hopeless block has strong evidence."""
    return 30 * NAT - 2 * unreliability - (100 * NAT * noise >> NOISE_BITS)


def turbo_threshold(unreliability: int) -> int:
    return 5 * NAT - 4 * unreliability


def psp_threshold(unreliability: int) -> int:
    return 9 * NAT // 2 - (3 * unreliability >> 1)
