import io
import json
import os
import struct
import sys
import tarfile
import threading
import tracemalloc
import wave
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import sigmf
import soundfile

from magmsk import InputError, baseband, example_payloads, write_samples
from magmsk.files.recording import open_recording
from magmsk.files.wav import wav_header
from magmsk.modem.slots import slot_layout
from support import outside

# Multiples of 1/128, which every format but cu8 holds exactly.
RAILS = np.random.default_rng(1).integers(-128, 128, (1001, 2)) / 128
SAMPLES = RAILS @ [1, 1j]
CS16 = (RAILS * 32768).astype("<i2").tobytes()


def read(path, **options):
    warnings = []
    with open_recording(path, warn=warnings.append, **options) as recording:
        pieces = list(recording.pieces)
    wanted = np.float32 if recording.is_audio else np.complex64
    assert all(piece.dtype == wanted and piece.ndim == 1 for piece in pieces)
    return recording, np.concatenate([[], *pieces]), warnings


@contextmanager
def piped(data, step=7):
    """Standard input, fed in steps that split headers and samples."""
    reading, writing = os.pipe()

    def feed():
        with suppress(BrokenPipeError), os.fdopen(writing, "wb", buffering=0) as pipe:
            for at in range(0, len(data), step):
                pipe.write(data[at : at + step])

    thread = threading.Thread(target=feed)
    thread.start()
    with os.fdopen(reading) as stream, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdin", stream)
        yield
    thread.join()


@pytest.fixture(params=["file", "pipe"])
def read_bytes(request, tmp_path):
    def from_file(data, extension, **options):
        (tmp_path / f"a.{extension}").write_bytes(data)
        return read(tmp_path / f"a.{extension}", **options)

    def from_pipe(data, extension, **options):
        with piped(data):
            return read("-", format=None if extension == "wav" else extension, **options)

    return from_file if request.param == "file" else from_pipe


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def fmt(tag=1, channels=2, rate=96_000, bits=16):
    frame = channels * bits // 8
    return chunk(b"fmt ", struct.pack("<2H2I2H", tag, channels, rate, rate * frame, frame, bits))


def riff(*chunks):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks))


def pair(folder, data=CS16, captures=(), annotations=(), **fields):
    fields = {"datatype": "ci16_le", "sample_rate": 96_000, "version": "1.2.0", **fields}
    meta = {
        "global": {f"core:{key}": value for key, value in fields.items() if value is not None},
        "captures": [{f"core:{key}": value for key, value in c.items()} for c in captures],
        "annotations": [{f"core:{key}": value for key, value in a.items()} for a in annotations],
    }
    (folder / fields.get("dataset", "a.sigmf-data")).write_bytes(data)
    (folder / "a.sigmf-meta").write_text(json.dumps(meta))
    return folder / "a.sigmf-meta"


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
    tracemalloc.start()
    with open_recording(tmp_path / "a.wav", warn=warnings.append) as recording:
        for piece in recording.pieces:
            count += len(piece)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (count, piece[-1], len(warnings)) == (length, SAMPLES[-1], 0 if is_rf64 else 1)
    assert peak < 16 << 20


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (riff(fmt())[:30], "byte 30: the file ends before the data chunk"),
        (riff(fmt(), bytes(100)), "byte 36: the header is broken"),
        (riff(chunk(b"data", CS16)), "no whole fmt chunk"),
        (riff(fmt(channels=4), chunk(b"data", CS16)), "4 channels"),
        (riff(fmt(tag=7, bits=8), chunk(b"data", CS16)), "format 0x7 with 8 bits"),
        (riff(fmt(rate=44_100), chunk(b"data", CS16)), "I/Q rate must be 48000 to .* not 44100"),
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
        ("a.cs16", {"rate": float("nan")}, "must be 48000 to 10000000"),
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


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("number", ["f32", "f64", "i32", "i16", "i8", "u32", "u16", "u8"])
def test_every_complex_sigmf_datatype(tmp_path, number, order):
    kind, bits = number[0], int(number[1:])
    values = RAILS if kind == "f" else (RAILS + (kind == "u")) * 2 ** (bits - 1)
    data = values.astype(f"{'<' if order == 'le' else '>'}{kind}{bits // 8}").tobytes()
    path = pair(tmp_path, data, datatype=f"c{number}_{order}" if bits > 8 else f"c{number}")
    assert np.array_equal(read(path)[1], SAMPLES)
    assert np.array_equal(sigmf.fromfile(path).read_samples(), SAMPLES)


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


@pytest.mark.parametrize(("mode", "cause"), [("w:gz", "compressed"), ("w", "several recordings")])
def test_archives_that_must_be_unpacked(tmp_path, mode, cause):
    with tarfile.open(tmp_path / "b.sigmf", mode) as archive:
        for stem in "xy":
            archive.add(pair(tmp_path), f"{stem}.sigmf-meta")
    with pytest.raises(InputError, match=f"{cause}; unpack it"):
        read(tmp_path / "b.sigmf")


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
