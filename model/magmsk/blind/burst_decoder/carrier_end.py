"""Where a burst's carrier ends, by a cumulative sum. It spares the RTL demodulating noise."""

from magmsk.arrays import kernel
from magmsk.blind.burst import MAX_SYMBOLS, Burst, filtered
from magmsk.blind.burst_decoder.psp import TRIAL_SYMBOLS
from magmsk.blind.phasors import magnitude_in_eighths

#: Only one symbol in this many is looked at.
STRIDE = 4
#: In eighths of the preamble's level. Each magnitude's shortfall from the threshold is summed, and
#: the carrier has ended when the sum passes the limit.
CARRIER_THRESHOLD, CARRIER_LOST_LIMIT = 5, 16


@kernel
def carrier_end(burst: Burst) -> int:
    """A symbol well past the end flag, or `MAX_SYMBOLS`."""
    missing = 0
    for symbol in range(TRIAL_SYMBOLS, MAX_SYMBOLS, STRIDE):
        i, q = filtered(burst, symbol, 0)
        missing = max(missing + CARRIER_THRESHOLD * burst.one - magnitude_in_eighths(i, q), 0)
        if missing > CARRIER_LOST_LIMIT * burst.one:
            return symbol
    return MAX_SYMBOLS
