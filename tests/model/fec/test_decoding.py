import numpy as np
import pytest

from magmsk import Code
from magmsk.fec.decoding import decode
from magmsk.fec.encoding import encode


@pytest.mark.parametrize("code", [Code.CONV, Code.TURBO])
def test_every_block_length_corrects_a_wrong_sign(code):
    rng = np.random.default_rng(1)
    for length in range(56, 1233, 8):
        blocks = rng.integers(0, 2, (2, length), np.uint8)
        sign, level = 1 - 2.0 * blocks, 1 - 2.0 * encode(blocks, code)
        sign[:, rng.integers(length)] *= -1
        assert np.array_equal(decode(sign, level, code), blocks)
