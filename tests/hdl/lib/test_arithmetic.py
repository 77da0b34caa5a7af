"""The RTL's rounding and modulo comparison, exhaustively, on Amaranth's own simulator."""

import numpy as np
import pytest
from amaranth import Signal

from magmsk import Format, fixed
from magmsk_hdl.lib import arithmetic
from rtl_support import evaluate


@pytest.mark.parametrize("overflow", fixed.OVERFLOWS)
@pytest.mark.parametrize("rounding", fixed.ROUNDINGS)
@pytest.mark.parametrize("fraction_bits", [0, 2, 3, 5, 9, 12])
@pytest.mark.parametrize("to_signed", [True, False])
@pytest.mark.parametrize("values", [range(-128, 128), range(256), range(-2, 2), range(16)])
def test_rounding_and_limiting_equal_the_model(
    rounding, overflow, fraction_bits, to_signed, values
):
    source, values = Signal(values), np.array(values)
    number = Format(to_signed, 1, 2, rounding, overflow)
    result = arithmetic.limit(arithmetic.round_off(source, fraction_bits, number), number)
    cast = number.cast_from(fraction_bits)
    assert (
        evaluate(result, source, values)
        == fixed.limit(fixed.round_off(values, cast), cast).tolist()
    )


@pytest.mark.parametrize("largest_difference", [15, 16])
def test_modulo_metrics_compare_like_wide_ones_up_to_the_largest_difference(largest_difference):
    width = arithmetic.modulo_width(largest_difference)
    source = Signal(2 * width)
    pairs = [
        (a, a + difference)
        for a in range(70)
        for difference in range(-largest_difference, largest_difference + 1)
    ]
    packed = [a % 2**width | b % 2**width << width for a, b in pairs]
    least = arithmetic.modulo_min(source[:width], source[width:])
    assert evaluate(least, source, packed) == [min(pair) % 2**width for pair in pairs]
