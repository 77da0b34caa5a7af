"""How far down a list of candidates to go.

The CRC passes about one wrong candidate in 2^15, so every check is a small risk, and a candidate is
checked only if it is likely enough to be right. That chance falls with its metric difference from
the best path, and with the *unreliability*: minus the logarithm of the chance that the best path
is right. So each list has a *threshold*, the largest metric difference that is still checked.

`python -m benchmarks.list_thresholds` fits the weights, and `magmsk report receiver` measures what
gets through. All values are in `NATS`.
"""

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst_decoder.formats import LLR_UNIT_BITS, NAT, NATS

#: ln(1 + exp(-d)), for metric differences d in steps of a quarter of a nat.
JACOBIAN_CORRECTION = np.rint(NAT * np.log1p(np.exp(-(np.arange(16) + 0.5) / 4))).astype(np.int64)
MOST_THRESHOLD = 14 * NAT
MOST_EVIDENCE = 13 * NAT
TURBO_CANDIDATES = 4  # a turbo decoder that fails is seldom wrong in only a few bits

#: In 16ths: a weight for each of `terms_of`, for plain AIS, then `conv`, then `turbo`.
WEIGHTS = (
    *(229, -32, -25, -18, 2, -80, -220),
    *(103, -30, -5, 9, 14, -20, -129),
    *(52, -22, -2, 0, 1, -2, -92),
)
#: For each of them, the best candidate is still checked down to this threshold.
LEAST_THRESHOLDS = (0, -19, 0)
_TERMS = len(WEIGHTS) // len(LEAST_THRESHOLDS)
_NOISE_SHIFT = 7  # which brings the noise to the size of the other terms


def terms_of(
    unreliability: int, plain_unreliability: int, evidence: int, noise: int, is_retry: bool
) -> tuple[int, ...]:
    evidences = min(max(evidence, 0), MOST_EVIDENCE), max(min(evidence, 0), -MOST_EVIDENCE)
    return (
        NAT,
        unreliability,
        plain_unreliability,
        *evidences,
        noise >> _NOISE_SHIFT,
        NAT * is_retry,
    )


def threshold_of(
    decoder: int,
    unreliability: int,
    plain_unreliability: int,
    evidence: int,
    noise: int,
    is_retry: bool,
) -> int:
    """The weighted sum of `terms_of`, written out for the sequencer.

    `evidence` is the log-likelihood ratio of `conv` against plain AIS. `noise` is as in `Symbols`.
    `is_retry` says that the burst has been demodulated before, in a likelier way.
    """
    row = _TERMS * decoder
    total = NAT * WEIGHTS[row]
    total += WEIGHTS[row + 1] * unreliability + WEIGHTS[row + 2] * plain_unreliability
    total += WEIGHTS[row + 3] * min(max(evidence, 0), MOST_EVIDENCE)
    total += WEIGHTS[row + 4] * max(min(evidence, 0), -MOST_EVIDENCE)
    total += WEIGHTS[row + 5] * (noise >> _NOISE_SHIFT) + WEIGHTS[row + 6] * NAT * is_retry
    return min(total >> 4, MOST_THRESHOLD)


def threshold_in_llrs(threshold: int, llr_point: int) -> int:
    return threshold << llr_point >> NATS.fraction_bits + LLR_UNIT_BITS


@inlined
def quarters_in(difference: int, llr_point: int) -> int:
    return difference << LLR_UNIT_BITS + 2 >> llr_point


@kernel
def unreliability_of(differences: Array, llr_point: int) -> int:
    """From the metric differences along the best path, taken as independent."""
    unreliability = 0
    for difference in differences:
        quarters = quarters_in(min(difference, 1 << 20), llr_point)
        unreliability += JACOBIAN_CORRECTION[quarters] if quarters < len(JACOBIAN_CORRECTION) else 0
    return unreliability
