"""Estimates of ΔA and of the code, from how the magnitudes follow a code's amplitude bits."""

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst_decoder.stages import Fit
from magmsk.blind.formats import DELTA_A, DELTA_A_BITS

ONE = 1 << DELTA_A_BITS
USUAL_DELTA_A, LEAST_GUESS = round(0.42 * ONE), ONE // 4
#: The least `Fit.significance` at which a burst is said to have a code.
SIGNIFICANT = 12
#: A symbol's raw excess over its SNR counts up to this, which keeps the sum of squares in 32 bits.
MOST_EXCESS = 1023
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
def slope_of(correlation: int, total_snr: int) -> int:
    return min((correlation << DELTA_A_BITS + 1) // max(total_snr, 1), _MOST_DELTA_A)


@inlined
def level_of(excesses: int, snrs: int) -> int:
    """The mean magnitude of some symbols, against their gains."""
    return min(max(ONE + (excesses << DELTA_A_BITS) // max(snrs, 1), 1), 4 * ONE)


@inlined
def delta_a_of(high: int, low: int) -> int:
    return max((high - low << DELTA_A_BITS + 1) // (high + low), 0)


@inlined
def significance_of(correlation: int, squares: int) -> int:
    """The standard error comes from the excesses themselves, so ripple in power cannot fool it."""
    return correlation // (squares // max(correlation, 1) + 1)


@inlined
def saving_of(correlation: int, slope: int, contrary: int) -> int:
    """`contrary` adds up the magnitudes whose signs the block changes."""
    return (correlation * slope >> DELTA_A_BITS + 2) - 2 * contrary


@kernel
def fit_levels(weighted: Array, snrs: Array, block: Array, amplitude_bits: Array) -> Fit:
    excesses = low_excesses = low_snrs = squares = contrary = 0
    for n in range(len(block)):
        magnitude = -weighted[n] if block[n] else weighted[n]
        excess = excess_of(magnitude, snrs[n])
        excesses, squares = excesses + excess, squares + excess * excess
        contrary -= min(magnitude, 0)
        if amplitude_bits[n]:
            low_excesses, low_snrs = low_excesses + excess, low_snrs + snrs[n]
    high = level_of(excesses - low_excesses, snrs.sum() - low_snrs)
    correlation = max(excesses - 2 * low_excesses, 0)
    slope = slope_of(correlation, snrs.sum())
    return Fit(
        delta_a_of(high, level_of(low_excesses, low_snrs)),
        slope,
        significance_of(correlation, squares),
        saving_of(correlation, slope, contrary),
    )
