import numpy as np
import pytest

from magmsk import Code
from magmsk.fec.decoding import decode
from magmsk.fec.depuncturer import depuncture
from magmsk.fec.encoding import encode
from magmsk.fec.puncturing import sub_block_order
from magmsk.fec.qpp import QPP_COEFFICIENTS, qpp
from magmsk.fec.turbo_encoder import turbo_code_word
from support import bits, outside_rows


@pytest.mark.parametrize("code", [Code.CONV, Code.TURBO])
def test_amplitude_bits_equal_the_outside_rows(code):
    for row in outside_rows("air_interface.csv"):
        ours = encode(bits(row["code_block"])[None], code)[0]
        assert np.array_equal(ours, bits(row[f"{code}_amplitude_bits"]))


def test_turbo_encoder_and_interleaver_equal_turbofec():
    rows = outside_rows("lte_turbo.csv")
    assert len(rows) == 11
    for row in rows:
        streams = turbo_code_word(bits(row["input"])[None])[0]
        assert np.array_equal(streams, [bits(row[name]) for name in ("d0", "d1", "d2")])
        plain, shifted = (sub_block_order(streams.shape[1], shift) for shift in (0, 1))
        parity = np.stack([streams[1, plain], streams[2, shifted]], 1)
        parity = parity[np.stack([plain, shifted], 1) >= 0]
        buffer = np.concatenate([streams[0, plain[plain >= 0]], parity])
        assert np.array_equal(buffer, bits(row["circular_buffer"]))


def test_qpp_table_equals_the_standard_s():
    table = {int(row["k"]): (int(row["f1"]), int(row["f2"])) for row in outside_rows("lte_qpp.csv")}
    assert {size: pair for size, pair in table.items() if size <= 1248} == QPP_COEFFICIENTS


def test_qpp_permutes_and_keeps_even_and_odd_apart_as_the_rtl_s_banks_need():
    for size in QPP_COEFFICIENTS:
        assert sorted(qpp(size)) == list(range(size))
        assert np.array_equal(qpp(size) % 2, np.arange(size) % 2)


@pytest.mark.parametrize("code", [Code.CONV, Code.TURBO])
def test_every_block_length_corrects_a_wrong_sign(code):
    rng = np.random.default_rng(1)
    for length in range(56, 1233, 8):
        blocks = rng.integers(0, 2, (2, length), np.uint8)
        sign, level = 1 - 2.0 * blocks, 1 - 2.0 * encode(blocks, code)
        sign[:, rng.integers(length)] *= -1
        assert np.array_equal(decode(sign, level, code), blocks)


def test_filler_bits_are_known_zeros_in_both_streams_of_the_first_encoder():
    word = depuncture(np.ones((1, 520)), np.ones((1, 520)), Code.TURBO, 9)[0]
    assert np.array_equal(np.argwhere(word == 9), [(s, k) for s in (0, 1) for k in range(8)])
    assert np.count_nonzero(word == 1) == 2 * 520
