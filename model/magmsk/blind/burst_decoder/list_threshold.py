"""How far down a list of candidates to go.

The CRC lets about one wrong candidate in 2^15 through, so every check is a small risk, and a
candidate is checked only if its chance of being right repays that. The chance falls with its `gap`,
its cost over the best one; and with the burst's `doubt`, which counts the rivals that branch off
the best one. Each hypothesis therefore has a `reach`: the largest gap that is still checked.

The weights were fitted in simulation for the fewest lost bursts, given about one risky check a
burst at the worst code, ΔA and SNR. `magmsk report receiver` measures what gets through.
"""

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.blind.burst_decoder.synchroniser import NOISE_BITS

#: Doubts, evidence and reaches count this many to the nat.
NAT = 16
#: ln(1 + exp(-margin)), for margins in steps of a quarter of a nat.
JACOBIAN_CORRECTION = np.rint(NAT * np.log1p(np.exp(-(np.arange(16) + 0.5) / 4))).astype(np.int64)
#: The best candidate is still checked down to this reach.
LEAST_THRESHOLD = -5 * NAT
MOST_THRESHOLD = 14 * NAT
MOST_EVIDENCE = 13 * NAT
TURBO_CANDIDATES = 4  # a turbo decoder that fails is seldom wrong in only a few bits


def nat_in_llrs(noise: int, fraction_bits: int) -> int:
    """A nat as a raw LLR, in 16ths. LLRs are in units of the signal's level."""
    return max((noise << fraction_bits + 4) >> NOISE_BITS, 1)


def threshold_in_llrs(reach: int, nat: int) -> int:
    return min(reach, MOST_THRESHOLD) * nat >> 8


@kernel
def unreliability_of(margins: Array, nat: int) -> int:
    """Minus the logarithm of the chance that the best path is right, from its margins."""
    per_llr, doubt = (1 << 16) // nat, 0
    for margin in margins:
        quarters = margin * per_llr >> 10
        doubt += JACOBIAN_CORRECTION[quarters] if quarters < len(JACOBIAN_CORRECTION) else 0
    return doubt


def plain_threshold(doubt: int, evidence: int) -> int:
    """`evidence` is the logarithm of how much better `conv` explains the burst than plain AIS."""
    return 15 * NAT // 2 - (13 * doubt + max(evidence, 0) >> 2)


def conv_threshold(doubt: int, evidence: int, noise: int) -> int:
    return (
        9 * NAT
        + (3 * (min(evidence, MOST_EVIDENCE) - doubt) >> 1)
        - (34 * NAT * noise >> NOISE_BITS)
    )


def long_list_threshold(doubt: int, noise: int) -> int:
    """A further limit beyond one slot, where even a hopeless block has strong evidence."""
    return 30 * NAT - 2 * doubt - (100 * NAT * noise >> NOISE_BITS)


def turbo_threshold(doubt: int) -> int:
    return 5 * NAT - 4 * doubt


def psp_threshold(doubt: int) -> int:
    return 9 * NAT // 2 - (3 * doubt >> 1)
