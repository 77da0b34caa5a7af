import io
import os
import struct
import wave

import numpy as np
import pytest
import soundfile

from magmsk import InputError
from magmsk.files.source import open_source
from magmsk.files.wav import read_wav, wav_header
from sample_files import CS16, SAMPLES, chunk, fmt, memory_below, read, riff
from support import outside


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav_equals_what_libsndfile_reads(read_bytes, channels, container, subtype):
    file, noise = io.BytesIO(), np.random.default_rng(2).uniform(-1, 1, (301, channels))
    soundfile.write(file, noise, 192_000, subtype, format=container)
    wanted, _ = soundfile.read(io.BytesIO(file.getvalue()), dtype="float32")
    recording, samples, warnings = read_bytes(file.getvalue(), "wav")
    assert (recording.rate, recording.is_audio, warnings) == (192_000, channels == 1, [])
    assert np.array_equal(samples, wanted if channels == 1 else wanted @ [1, 1j])


def test_real_discriminator_audio():
    recording, samples, warnings = read(outside("long_beach.wav"))
    with wave.open(str(outside("long_beach.wav"))) as file:
        assert np.array_equal(samples * 32768, np.frombuffer(file.readframes(10**6), "<i2"))
    assert (recording.rate, recording.is_audio, warnings) == (48_000, True, [])


@pytest.mark.parametrize("padding", [b"\0", b""])
@pytest.mark.parametrize(
    "auxi",
    [
        struct.pack("<32xI128x", 162_000_000),
        '<?xml version="1.0"?><Definition RadioCenterFreq="162000000"/>'.encode("utf-16-le"),
    ],
)
def test_wav_chunks_around_the_data(read_bytes, auxi, padding):
    odd = chunk(b"LIST", b"INFOx") + padding
    data = riff(odd, fmt(), chunk(b"auxi", auxi), odd, chunk(b"data", CS16), odd, odd)
    recording, samples, warnings = read_bytes(data, "wav")
    assert (recording.center, warnings) == (162e6, [])
    assert np.array_equal(samples, SAMPLES)


def test_wav_file_with_its_header_after_the_data(tmp_path):
    auxi = chunk(b"auxi", struct.pack("<32xI", 161_975_000))
    (tmp_path / "a.WAV").write_bytes(riff(chunk(b"data", CS16), auxi, fmt()))
    recording, samples, warnings = read(tmp_path / "a.WAV")
    assert (recording.rate, recording.center, warnings) == (96_000, 161_975_000, [])
    assert np.array_equal(samples, SAMPLES)


@pytest.mark.parametrize("size", [0, 2, 400, 4008, 0x7FFFF000, 0xFFFFFFFF])
def test_wav_with_a_wrong_length_gives_all_it_holds(read_bytes, size):
    recording, samples, warnings = read_bytes(riff(fmt(), chunk(b"data", CS16, size)), "wav")
    assert np.array_equal(samples, SAMPLES)
    if recording.name == "standard input" and size not in (2, 400, 4008):
        assert not warnings
    else:
        (warning,) = warnings
        assert f"the header gives {size} bytes of samples; read the 4004 there are" in warning


@pytest.mark.parametrize("is_rf64", [False, True])
def test_wav_beyond_4_gib_in_constant_memory(tmp_path, is_rf64):
    length = 2**30 + len(SAMPLES)
    with (tmp_path / "a.wav").open("wb") as file:
        wrapped = riff(fmt(), chunk(b"data", b"", len(CS16)))
        file.write(wav_header(length, 96_000) if is_rf64 else wrapped)
        file.seek(2**32, os.SEEK_CUR)  # a hole, which takes no room
        file.write(CS16 + chunk(b"LIST", b"INFO"))
    if is_rf64:
        assert soundfile.info(tmp_path / "a.wav").frames == length
    count, warnings = 0, []
    # Converting 4 GiB to floats is slow, so test_recording.py does that on a smaller file.
    with memory_below(16 << 20), open_source(tmp_path / "a.wav") as source:
        for block in read_wav(source, warnings.append).blocks:
            count += len(block)
    assert (count, block[-4:], len(warnings)) == (4 * length, CS16[-4:], 0 if is_rf64 else 1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (riff(fmt())[:30], "byte 30: the file ends before the data chunk"),
        (riff(fmt(), bytes(100)), "byte 36: the header is broken"),
        (riff(chunk(b"data", CS16)), "no whole fmt chunk"),
        (riff(fmt(channels=4), chunk(b"data", CS16)), "4 channels"),
        (riff(fmt(tag=7, bits=8), chunk(b"data", CS16)), "format 0x7 with 8 bits"),
        (riff(fmt(rate=24_000), chunk(b"data", CS16)), "I/Q rate must be 25000 to .* not 24000"),
        (
            riff(fmt(channels=1, rate=8000), chunk(b"data", CS16)),
            "audio rate must be 22050 to 384000",
        ),
        (riff(fmt(rate=0), chunk(b"data", CS16)), "give it with --rate"),
        (CS16, "give --format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_wav_is_refused(read_bytes, data, cause):
    with pytest.raises(InputError, match=f"(a.wav|standard input): .*{cause}"):
        read_bytes(data, "wav")
