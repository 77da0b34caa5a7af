import numpy as np
import pytest
import sigmf

from magmsk import write_samples
from sample_files import CS16, SAMPLES, pair, read


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", "a", "B.SIGMF-DATA", "B"])
def test_a_pair_by_any_of_its_names(tmp_path, name):
    pair(tmp_path, captures=[{"sample_start": 0, "frequency": 162e6}])
    for extension in ("sigmf-meta", "sigmf-data"):
        (tmp_path / f"B.{extension.upper()}").hardlink_to(tmp_path / f"a.{extension}")
    recording, samples, warnings = read(tmp_path / name)
    assert (recording.rate, recording.center, warnings) == (96_000, 162e6, [])
    assert np.array_equal(samples, SAMPLES)


def test_a_raw_format_reads_a_pair_without_its_metadata(tmp_path):
    path = pair(tmp_path, datatype="wrong")
    assert np.array_equal(read(path, format="cs16", rate=96e3)[1], SAMPLES)


def test_an_archive_from_the_sigmf_package(read_bytes, tmp_path):
    made = sigmf.fromfile(pair(tmp_path, captures=[{"sample_start": 0, "frequency": 162e6}]))
    made.archive(tmp_path / "b.sigmf")
    recording, samples, warnings = read_bytes((tmp_path / "b.sigmf").read_bytes(), "sigmf")
    assert (recording.rate, recording.center, warnings) == (96_000, 162e6, [])
    assert np.array_equal(samples, SAMPLES)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.dat"])
def test_a_dataset_with_headers_and_a_footer(tmp_path, name):
    captures = [
        {"sample_start": 0, "header_bytes": 3, "frequency": 162e6},
        {"sample_start": 500, "header_bytes": 5, "frequency": 156.8e6},
    ]
    data = b"one" + CS16[:2000] + b"other" + CS16[2000:] + b"footer"
    pair(tmp_path, data, captures, dataset="a.dat", trailing_bytes=6)
    recording, samples, (warning,) = read(tmp_path / name)
    assert np.array_equal(samples, SAMPLES)
    assert recording.center == 162e6
    assert "captures[1]: the frequency changes to 156800000 Hz" in warning


@pytest.mark.parametrize("offset", [0, 5000])
def test_sigmf_shorter_than_its_annotations(tmp_path, offset):
    marks = [{"sample_start": offset + 1000, "sample_count": 1}]
    assert read(pair(tmp_path, CS16, annotations=marks, offset=offset))[2] == []
    _, samples, (warning,) = read(pair(tmp_path, CS16[:400], annotations=marks, offset=offset))
    assert np.array_equal(samples, SAMPLES[:100])
    assert "cut off: the metadata covers 1001 samples; read the 100 there are" in warning


def test_a_cut_off_archive(read_bytes, tmp_path):
    write_samples(tmp_path / "b.sigmf", [SAMPLES], format="cs16", rate=96e3)
    data = (tmp_path / "b.sigmf").read_bytes()
    _, samples, (warning,) = read_bytes(data[: data.index(CS16) + 400], "sigmf")
    assert np.array_equal(samples, SAMPLES[:100])
    assert "cut off: the archive lacks 3604 bytes" in warning
