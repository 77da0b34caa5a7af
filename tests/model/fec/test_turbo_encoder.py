import numpy as np

from magmsk.fec.puncturing import sub_block_order
from magmsk.fec.turbo_encoder import turbo_code_word, turbo_encode
from support import bits, outside_rows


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


def test_amplitude_bits_equal_the_model_written_rows():
    for row in outside_rows("air_interface.csv"):
        ours = turbo_encode(bits(row["code_block"])[None])[0]
        assert np.array_equal(ours, bits(row["turbo_amplitude_bits"]))
