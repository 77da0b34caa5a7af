"""Estimates of ΔA and of the code, from how the magnitudes follow a code's amplitude bits."""

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst_decoder.formats import DELTA_A, DELTA_A_BITS, NAT
from magmsk.blind.burst_decoder.stages import Fit

ONE = 1 << DELTA_A_BITS
USUAL_DELTA_A, LEAST_GUESS = round(0.42 * ONE), ONE // 4
#: The least `Fit.significance` at which a burst is said to have a code.
SIGNIFICANT = 12
#: A symbol's excess over its SNR counts up to this, which keeps the sum of squares in 32 bits.
MOST_EXCESS = 64 * NAT - 1
_MOST_DELTA_A = DELTA_A.high


@inlined
def guess_delta_a(preamble_level: int) -> int:
    """Before decoding: the mean of the usual ΔA and of what the short preamble's level says."""
    return min(max(USUAL_DELTA_A // 2 + preamble_level - ONE, LEAST_GUESS), ONE)


@inlined
def excess_of(magnitude: int, snr: int) -> int:
    """On average this is the SNR times ΔA / 2 at the high level, and minus that at the low one."""
    return min(max(magnitude - snr, -MOST_EXCESS), MOST_EXCESS)


@inlined
def delta_a_of(correlation: int, total_snr: int) -> int:
    return min((correlation << DELTA_A_BITS + 1) // max(total_snr, 1), _MOST_DELTA_A)


@inlined
def significance_of(correlation: int, squares: int) -> int:
    """The standard error comes from the excesses themselves, so ripple in power cannot fool it."""
    return correlation // (squares // max(correlation, 1) + 1)


@inlined
def saving_of(correlation: int, delta_a: int, contrary: int) -> int:
    return (correlation * delta_a >> DELTA_A_BITS + 2) - 2 * contrary


@kernel
def fit_levels(weighted: Array, snrs: Array, block: Array, amplitude_bits: Array) -> Fit:
    correlation = squares = contrary = 0
    for n in range(len(block)):
        magnitude = -weighted[n] if block[n] else weighted[n]
        excess = excess_of(magnitude, snrs[n])
        correlation += -excess if amplitude_bits[n] else excess
        squares, contrary = squares + excess * excess, contrary - min(magnitude, 0)
    correlation = max(correlation, 0)
    delta_a = delta_a_of(correlation, snrs.sum())
    saving = saving_of(correlation, delta_a, contrary)
    return Fit(delta_a, significance_of(correlation, squares), saving)
