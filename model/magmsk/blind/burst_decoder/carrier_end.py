"""Where a burst's carrier has gone. Noise beyond it would cost the RTL much time to no purpose."""

from magmsk.arrays import kernel
from magmsk.blind.burst import MAX_SYMBOLS, Burst, filtered
from magmsk.blind.burst_decoder.psp import TRIAL_SYMBOLS
from magmsk.blind.phasors import magnitude_in_eighths

#: Only one symbol in this many is looked at.
STRIDE = 4
#: In eighths of the head's level: a symbol below this size counts against a carrier, and this much
#: missing carrier is its end.
PRESENT, GONE = 5, 16


@kernel
def carrier_end(burst: Burst) -> int:
    """A symbol well past the end flag, or `MAX_SYMBOLS`."""
    missing = 0
    for symbol in range(TRIAL_SYMBOLS, MAX_SYMBOLS, STRIDE):
        i, q = filtered(burst, symbol, 0)
        missing = max(missing + PRESENT * burst.one - magnitude_in_eighths(i, q), 0)
        if missing > GONE * burst.one:
            return symbol
    return MAX_SYMBOLS
