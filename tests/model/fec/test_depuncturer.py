import numpy as np

from magmsk import Code
from magmsk.fec.depuncturer import depuncture


def test_filler_bits_are_known_zeros_in_both_streams_of_the_first_encoder():
    word = depuncture(np.ones((1, 520)), np.ones((1, 520)), Code.TURBO, 9)[0]
    assert np.array_equal(np.argwhere(word == 9), [(s, k) for s in (0, 1) for k in range(8)])
    assert np.count_nonzero(word == 1) == 2 * 520
