"""The RTL's turbo block sizes, against the model's table."""

import numpy as np
from amaranth import Signal

from magmsk.fec.qpp import QPP_COEFFICIENTS, turbo_size
from magmsk_hdl.fec import qpp
from rtl_support import evaluate


def test_turbo_sizes_equal_the_table():
    source, lengths = Signal(11), range(40, 1249, 8)
    assert evaluate(qpp.turbo_size(source), source, lengths) == [turbo_size(n) for n in lengths]
    legal = evaluate(qpp.is_turbo_size(source), source, range(2048))
    assert np.flatnonzero(legal).tolist() == list(QPP_COEFFICIENTS)
