import numpy as np

from magmsk.fec.conv_encoder import conv_encode
from support import bits, outside_rows


def test_amplitude_bits_equal_the_model_written_rows():
    for row in outside_rows("air_interface.csv"):
        ours = conv_encode(bits(row["code_block"])[None])[0]
        assert np.array_equal(ours, bits(row["conv_amplitude_bits"]))
