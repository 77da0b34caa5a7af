import numpy as np
import pytest

from magmsk import InputError, baseband, example_payloads, write_samples
from magmsk.modem.slots import slot_layout
from sample_files import SAMPLES, read


@pytest.mark.parametrize("extension", ["cf32", "cs16", "cs8", "wav", "sigmf", "SIGMF-DATA"])
def test_what_is_written_is_read_back(tmp_path, extension):
    path = tmp_path / f"a.b.{extension}"
    assert write_samples(path, iter([SAMPLES[:1], SAMPLES[1:]]), rate=250e3) == 1001
    _, samples, warnings = read(path, rate=250e3)
    assert np.array_equal(samples, SAMPLES)
    assert not warnings


def test_integers_saturate(tmp_path):
    write_samples(tmp_path / "a.cu8", [np.array([2 - 2j])])
    assert list((tmp_path / "a.cu8").read_bytes()) == [255, 0]


@pytest.mark.parametrize("extension", ["wav", "sigmf", "sigmf-meta"])
def test_a_failure_while_writing_keeps_the_old_files(tmp_path, extension):
    path = tmp_path / f"a.{extension}"
    write_samples(path, [SAMPLES], rate=96e3)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="records the sample rate"):
        write_samples(path, [SAMPLES])
    with pytest.raises(InputError, match="the layout is of 4096 samples, but 1001 came"):
        write_samples(path, [SAMPLES], rate=76_800, layout=slot_layout([b"hello"]))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("rate", [48_000, 50_001, 76_800, 96_009.375, 250_000, 2_048_000, 1e7 / 3])
def test_the_layout_has_the_length_of_the_samples(rate):
    for count in (1, 5, 8):
        payloads = example_payloads()[:count]
        length = sum(map(len, baseband(payloads, rate=rate)))
        assert slot_layout(payloads, rate=rate).length == length
