"""`//` and `%` in the sequencer's subset. The compiler adds them to a program that needs them."""

from magmsk_hdl.sequencer.instructions import VALUE_BITS, wrap


def divide(dividend: int, divisor: int) -> int:
    """Restoring division, one bit an iteration. It rounds down, as Python does."""
    sign = dividend >> VALUE_BITS - 1
    if divisor < 0:
        sign = -(dividend > 0)
        dividend = wrap(-dividend)
        divisor = wrap(-divisor)
    # For a negative x, x // d is ~(~x // d). The quotient shifts in as the dividend shifts out.
    bits = dividend ^ sign
    rest = 0
    for _ in range(VALUE_BITS):
        rest = wrap(rest + rest + (bits < 0))
        bits = wrap(bits + bits)
        reduced = wrap(rest - divisor)
        if reduced >= 0:
            rest = reduced
            bits += 1
    return bits ^ sign


def remainder(dividend: int, divisor: int) -> int:
    quotient = divide(dividend, divisor)
    return wrap(dividend - quotient * divisor)
