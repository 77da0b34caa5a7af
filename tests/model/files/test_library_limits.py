"""Why WAV and SigMF are not read with soundfile and sigmf: files that we read and they do not.

If a newer version makes one of these tests fail, see whether it can now replace our code.
"""

import io
import json
import os
import struct
import sys
import tarfile

import numpy as np
import pytest
import sigmf
import soundfile

from magmsk import write_samples
from sample_files import CS16, RAILS, SAMPLES, chunk, fmt, pair, piped, read, riff


def libsndfile(data, *, through_pipe=False):
    if not through_pipe:
        return soundfile.read(io.BytesIO(data))[0] @ [1, 1j]
    with (
        piped(data, step=len(data)),
        soundfile.SoundFile(sys.stdin.fileno(), closefd=False) as file,
    ):
        return file.read(len(SAMPLES)) @ [1, 1j]


@pytest.mark.parametrize("size", [0, 400])
def test_libsndfile_stops_at_a_wrong_length(read_bytes, size):
    data = riff(fmt(), chunk(b"data", CS16, size))
    assert np.array_equal(read_bytes(data, "wav")[1], SAMPLES)
    assert len(libsndfile(data)) == size // 4


def test_libsndfile_loses_samples_of_rf64_from_a_pipe():
    soundfile.write(file := io.BytesIO(), RAILS, 96_000, "PCM_16", format="RF64")
    assert np.array_equal(libsndfile(file.getvalue()), SAMPLES)
    assert len(libsndfile(file.getvalue(), through_pipe=True)) < len(SAMPLES)


@pytest.mark.parametrize(
    "header", [chunk(b"LIST", b"INFOx") + fmt(), fmt(rate=0)], ids=["unpadded", "rate 0"]
)
def test_libsndfile_refuses_a_careless_header(read_bytes, header):
    data = riff(header, chunk(b"data", CS16))
    assert np.array_equal(read_bytes(data, "wav", rate=96e3)[1], SAMPLES)
    with pytest.raises(soundfile.LibsndfileError):
        libsndfile(data)


def test_libsndfile_skips_the_centre_frequency():
    data = riff(fmt(), chunk(b"auxi", struct.pack("<32xI", 162_000_000)), chunk(b"data", CS16))
    assert "auxi : 36 (unknown marker)" in soundfile.info(io.BytesIO(data)).extra_info


def test_libsndfile_cannot_write_wav_to_a_pipe():
    ends = os.pipe()
    with pytest.raises(soundfile.LibsndfileError, match="does not support pipe write"):
        soundfile.SoundFile(ends[1], "w", 96_000, 2, format="WAV")  # closes its end
    os.close(ends[0])


def test_sigmf_cannot_read_a_pipe_or_a_cut_off_archive(tmp_path):
    write_samples(path := tmp_path / "a.sigmf", [SAMPLES], format="cs16", rate=96e3)
    data = path.read_bytes()
    with piped(data, step=len(data)), pytest.raises(OSError, match="Illegal seek"):
        sigmf.SigMFArchiveReader(archive_buffer=sys.stdin.buffer)
    path.write_bytes(data[: data.index(CS16) + 400])
    with pytest.raises(tarfile.ReadError):
        sigmf.fromfile(path)


@pytest.mark.filterwarnings("ignore:Data source does not contain")
def test_sigmf_cannot_read_half_a_sample_or_a_byte_order_mark(tmp_path):
    with pytest.raises(ValueError, match="cannot reshape"):
        sigmf.fromfile(pair(tmp_path, CS16[:-1]))
    path = pair(tmp_path)
    path.write_text(path.read_text(), "utf-8-sig")
    assert np.array_equal(read(path)[1], SAMPLES)
    with pytest.raises(json.JSONDecodeError):
        sigmf.fromfile(path)


def test_sigmf_returns_the_header_of_a_later_capture_as_samples(tmp_path):
    captures = [{"sample_start": 0}, {"sample_start": 500, "header_bytes": 4}]
    path = pair(tmp_path, CS16[:2000] + b"head" + CS16[2000:], captures, dataset="a.dat")
    assert np.array_equal(read(path)[1], SAMPLES)
    assert sigmf.fromfile(path).read_samples()[500] != SAMPLES[500]
