import numpy as np
import pytest
from fxpmath import Fxp

from magmsk import Format
from magmsk.fixed import OVERFLOWS, ROUNDINGS, limit, round_off


@pytest.mark.parametrize("overflow", OVERFLOWS)
@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("fraction_bits", [1, 3, 4, 7])
def test_rounding_and_overflow_equal_fxpmath(signed, rounding, overflow, fraction_bits):
    number, raw = Format(signed, 1, 3, rounding, overflow), np.arange(-700, 700)
    reals = raw / 2**fraction_bits
    shifted = reals + number.lsb / 2 * (rounding == "half_up")
    mode = "around" if rounding == "half_even" else "floor"
    wanted = Fxp(shifted, signed, number.width, 3, rounding=mode, overflow=overflow).val
    cast = number.cast_from(fraction_bits)
    assert np.array_equal(limit(round_off(raw, cast), cast), wanted)
    assert np.array_equal(limit(number.round_reals(reals), cast), wanted)
