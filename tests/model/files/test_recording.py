import os
import sys

import numpy as np
import pytest

from magmsk import InputError, write_samples
from magmsk.files.recording import open_recording
from sample_files import CS16, SAMPLES, chunk, fmt, memory_below, read, riff


@pytest.mark.parametrize(
    ("extension", "stored", "wanted"),
    [
        ("cf32", np.array([0.5, -2], "<f4"), 0.5 - 2j),
        ("CFILE", np.array([np.nan, -np.inf], "<f4"), complex(np.nan, -np.inf)),
        ("cs16", np.array([-32768, 8192], "<i2"), -1 + 0.25j),
        ("sc8", np.array([64, -128], "i1"), 0.5 - 1j),
        ("cu8", np.array([0, 128], "u1"), (-127.5 + 0.5j) / 128),
    ],
)
def test_raw_formats(read_bytes, extension, stored, wanted):
    recording, samples, warnings = read_bytes(stored.tobytes() * 9, extension, rate=2.4e6)
    assert (recording.rate, recording.center, recording.is_audio) == (2.4e6, None, False)
    np.testing.assert_array_equal(samples.view(float), [wanted.real, wanted.imag] * 9)
    assert not warnings


def test_half_a_sample_and_an_empty_file_get_warnings(read_bytes):
    _, samples, (warning,) = read_bytes(CS16[:-1], "cs16", rate=48e3)
    assert np.array_equal(samples, SAMPLES[:-1])
    assert "cut off: the last sample has 3 of its 4 bytes" in warning
    assert read_bytes(b"", "cs16", rate=48e3)[2][0].endswith(": there are no samples")


def test_a_given_rate_and_format_override_the_file(tmp_path):
    path = tmp_path / "a.cs8"
    path.write_bytes(riff(fmt(), chunk(b"data", CS16)))
    assert read(path, format="wav", rate=96e3)[2] == []
    recording, samples, warnings = read(path, format="WAV", rate=48e3)
    assert warnings == [f"{path}: read at 48000 S/s, though its header says 96000"]
    assert recording.rate == 48_000
    assert np.array_equal(samples, SAMPLES)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.cs16", {}, "a.cs16: the sample rate is not recorded; give it with --rate"),
        ("a.cs16", {"rate": float("nan")}, "must be 25000 to 10000000"),
        ("a.cs16", {"format": "iq"}, "a.cs16: unknown format 'iq'; choose cf32"),
        ("a.raw", {}, "a.raw: unknown file extension '.raw'; give --format"),
        ("a.sigmf-data", {}, "a.sigmf-meta is missing; give --format and --rate"),
        ("a.sigmf", {}, "a.sigmf: byte 0: not a tar archive"),
    ],
)
def test_what_is_not_known_is_asked_for(tmp_path, name, options, cause):
    (tmp_path / name).write_bytes(CS16)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name, **options)


@pytest.mark.parametrize("format", ["cs16", "wav", "sigmf"])
def test_a_pipe_hands_over_samples_while_it_is_still_open(tmp_path, monkeypatch, format):
    write_samples(tmp_path / "a", [SAMPLES], format=format, rate=96e3)
    data = (tmp_path / "a").read_bytes()
    first = SAMPLES[:10].astype("<c8").tobytes() if format == "sigmf" else CS16[:40]
    reading, writing = os.pipe()
    os.write(writing, data[: data.index(first) + len(first)])
    with os.fdopen(reading) as stream, os.fdopen(writing, "wb"):
        monkeypatch.setattr(sys, "stdin", stream)
        with open_recording("-", format=format, rate=96e3) as recording:
            samples = []
            while len(samples) < 10:
                samples.extend(next(recording.pieces))
    assert np.array_equal(samples, SAMPLES[:10])


def test_a_long_recording_is_read_in_constant_memory(tmp_path):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(riff(fmt(), chunk(b"data", b"", 2**27 + len(CS16))))
        file.seek(2**27, os.SEEK_CUR)
        file.write(CS16)
    count = 0
    with memory_below(16 << 20), open_recording(tmp_path / "a.wav") as recording:
        for piece in recording.pieces:
            count += len(piece)
    assert (count, piece[-1]) == (2**25 + len(SAMPLES), SAMPLES[-1])
