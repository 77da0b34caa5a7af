"""Where a burst's carrier has gone. Noise beyond it would cost the RTL much time to no purpose."""

from magmsk.arrays import kernel
from magmsk.receiver.burst import MAX_SYMBOLS, Burst, filtered
from magmsk.receiver.phasors import eighths_of_length
from magmsk.receiver.tracker import TRIAL_SYMBOLS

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
        missing = max(missing + PRESENT * burst.one - eighths_of_length(i, q), 0)
        if missing > GONE * burst.one:
            return symbol
    return MAX_SYMBOLS
