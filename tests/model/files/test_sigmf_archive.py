"""Archives that are compressed, or hold several recordings."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pytest
import sigmf

from magmsk import InputError
from sample_files import CS16, SAMPLES, chunk, fmt, pair, piped, read, riff


def archive_of(folder, *names):
    """Each recording has one sample fewer than the one before, and its samples come first."""
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for number, name in enumerate(names):
            meta = pair(folder, CS16[4 * number :])
            archive.add(meta.with_suffix(".sigmf-data"), f"{name}.sigmf-data")
            archive.add(meta, f"{name}.sigmf-meta")
    return content.getvalue()


@pytest.mark.parametrize("kind", ["gz", "xz", "zip"])
def test_the_sigmf_package_s_compressed_archives(kind, tmp_path):
    sigmf.fromfile(pair(tmp_path)).archive(path := tmp_path / f"b.sigmf.{kind}", compression=kind)
    with piped(path.read_bytes(), 1000):
        from_pipe = read("-", format="sigmf")
    for _, samples, warnings in (read(path), from_pipe):
        assert np.array_equal(samples, SAMPLES) and not warnings


@pytest.mark.parametrize(("extension", "module"), [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_any_recording_may_be_compressed(extension, module, tmp_path):
    files = {
        "a.cs16": CS16,
        "a.wav": riff(fmt(), chunk(b"data", CS16)),
        "b.tar": archive_of(tmp_path, "x"),
    }
    for name, content in files.items():
        (path := tmp_path / f"{name}.{extension}").write_bytes(module.compress(content))
        assert np.array_equal(read(path, rate=96e3)[1], SAMPLES)


def test_a_cut_off_one_gives_what_it_holds(tmp_path):
    (path := tmp_path / "a.cs16.gz").write_bytes(gzip.compress(CS16)[:-500])
    _, samples, warnings = read(path, rate=96e3)
    assert 500 < len(samples) < 1000 and np.array_equal(samples, SAMPLES[: len(samples)])
    assert "ends early" in warnings[0]


@pytest.mark.parametrize(
    ("member", "number"), [("monday/a", 0), ("tuesday/a", 1), ("b", 2), ("b.sigmf-meta", 2)]
)
def test_one_of_several_is_chosen_by_name(read_bytes, tmp_path, member, number):
    content = archive_of(tmp_path, "monday/a", "tuesday/a", "tuesday/b")
    assert np.array_equal(read_bytes(content, "sigmf", member=member)[1], SAMPLES[number:])


@pytest.mark.parametrize("member", [None, "a", "c"])
def test_several_are_listed_until_just_one_is_named(tmp_path, member):
    (path := tmp_path / "b.sigmf.gz").write_bytes(gzip.compress(archive_of(tmp_path, "x/a", "y/a")))
    with pytest.raises(InputError, match=r"--member: 'x/a', 'y/a'$"):
        read(path, member=member)


def test_a_pipe_gives_its_first_recording_and_names_the_others(tmp_path):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for name in ("x.sigmf-meta", "x.sigmf-data", "y.sigmf-meta", "y.sigmf-data"):
            archive.add(pair(tmp_path).with_suffix(name[1:]), name)
    with piped(content.getvalue(), 1000):
        _, samples, (warning,) = read("-", format="sigmf")
    assert np.array_equal(samples, SAMPLES) and "--member can name 'y'" in warning


def test_a_damaged_zip_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.write(pair(tmp_path), "a.sigmf-meta")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cannot read this zip"):
        read(path)


def test_a_pipe_gives_the_first_recording_even_if_its_samples_come_first(tmp_path):
    with piped(archive_of(tmp_path, "x/a", "y/b"), 1000):
        _, samples, warnings = read("-", format="sigmf")
    assert np.array_equal(samples, SAMPLES) and "y/b" in warnings[0]
