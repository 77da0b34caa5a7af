import numpy as np
import pytest
import sigmf

from magmsk import InputError
from sample_files import RAILS, SAMPLES, pair, read


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("number", ["f32", "f64", "i32", "i16", "i8", "u32", "u16", "u8"])
def test_every_complex_sigmf_datatype(tmp_path, number, order):
    kind, bits = number[0], int(number[1:])
    values = RAILS if kind == "f" else (RAILS + (kind == "u")) * 2 ** (bits - 1)
    data = values.astype(f"{'<' if order == 'le' else '>'}{kind}{bits // 8}").tobytes()
    path = pair(tmp_path, data, datatype=f"c{number}_{order}" if bits > 8 else f"c{number}")
    assert np.array_equal(read(path)[1], SAMPLES)
    assert np.array_equal(sigmf.fromfile(path).read_samples(), SAMPLES)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "rf32_le"}, "global: core:datatype rf32_le is real"),
        ({"datatype": "cf16_le"}, 'global: core:datatype is "cf16_le"'),
        ({"datatype": None}, "global: core:datatype is missing"),
        ({"num_channels": 2}, "global: core:num_channels is 2"),
        ({"metadata_only": True}, "global: core:metadata_only is set"),
        ({"sample_rate": "fast"}, 'global: core:sample_rate must be a number, not "fast"'),
        ({"sample_rate": None}, "the sample rate is not recorded"),
        ({"captures": [{"header_bytes": -1}]}, r"captures\[0\]: core:header_bytes must be a whole"),
    ],
)
def test_bad_metadata_is_refused(tmp_path, fields, cause):
    with pytest.raises(InputError, match=f"a.sigmf-meta: {cause}"):
        read(pair(tmp_path, **fields))


def test_metadata_as_editors_leave_it(tmp_path):
    path = pair(tmp_path)
    text = path.read_text()
    path.write_text(f"{text}\r\n", "utf-16")
    assert np.array_equal(read(path)[1], SAMPLES)
    path.write_text(text.replace("}", ",\n}", 1))
    with pytest.raises(InputError, match=r"a.sigmf-meta: line \d, column \d+: not valid JSON"):
        read(path)
