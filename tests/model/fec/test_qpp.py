import numpy as np

from magmsk.fec.qpp import QPP_COEFFICIENTS, qpp
from support import outside_rows


def test_qpp_table_equals_the_standard_s():
    table = {int(row["k"]): (int(row["f1"]), int(row["f2"])) for row in outside_rows("lte_qpp.csv")}
    assert {size: pair for size, pair in table.items() if size <= 1248} == QPP_COEFFICIENTS


def test_qpp_permutes_and_keeps_even_and_odd_apart_as_the_rtl_s_banks_need():
    for size in QPP_COEFFICIENTS:
        assert sorted(qpp(size)) == list(range(size))
        assert np.array_equal(qpp(size) % 2, np.arange(size) % 2)
