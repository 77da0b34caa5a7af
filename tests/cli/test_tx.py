import os
import pty
import subprocess
import sys
import wave

import numpy as np
import pytest
import sigmf
from scipy import signal

from magmsk import example_payloads, to_nmea, transmit
from magmsk_cli.main import run
from support import MAGMSK, assert_refused, error_db

PAYLOADS = [example_payloads()[index] for index in (0, 4, 1)]  # one slot, two, one


@pytest.fixture
def magmsk(tmp_path, monkeypatch, capfd):
    """Runs the command in `tmp_path`, inside this process, which saves its start-up time."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["magmsk", *map(str, arguments)])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # Typer replaces it
        with pytest.raises(SystemExit) as ended:
            run()
        return subprocess.CompletedProcess(sys.argv, ended.value.code, *capfd.readouterr())

    return command


@pytest.fixture
def messages(tmp_path):
    path = tmp_path / "m.nmea"
    path.write_text("\n".join(["junk", *(line for p in PAYLOADS for line in to_nmea(p))]))
    return path


@pytest.mark.parametrize(
    ("every", "starts", "slots"), [(1, [0, 1, 3], 4), (2, [0, 2, 4], 6), (3, [0, 3, 6], 9)]
)
def test_cs16_holds_the_bit_true_bursts_on_slot_boundaries(magmsk, messages, every, starts, slots):
    output = messages.with_suffix(".cs16")
    result = magmsk(
        "tx", messages, "-o", output, "--code", "turbo", "--delta-a", 0.8, "--every", every
    )
    assert (result.returncode, result.stdout) == (0, "")
    assert "3 messages, 1 unusable lines" in result.stderr
    assert "hex payload: line 1\n" in result.stderr
    wanted = np.zeros((slots * 2048, 2), int)
    for start, burst in zip(starts, transmit(PAYLOADS, "turbo", 0.8), strict=True):
        wanted[start * 2048 :][: len(burst)] = burst
    assert np.array_equal(np.fromfile(output, "<i2").reshape(-1, 2), wanted)


@pytest.mark.parametrize(
    ("typed", "rate", "offset"),
    [("48k", 48_000, 0), ("96000", 96_000, -25_000), ("1.024M", 1_024_000, 25_000)],
)
def test_other_rates_equal_fourier_interpolation(magmsk, messages, typed, rate, offset):
    native, other = messages.with_name("a.cf32"), messages.with_name("b.cf32")
    assert magmsk("tx", messages, "-o", native).returncode == 0
    assert magmsk("tx", messages, "-o", other, "--rate", typed, "--offset", offset).returncode == 0
    wanted = signal.resample(np.fromfile(native, "<c8"), rate * 6 * 256 // 9600)
    wanted = wanted * np.exp(2j * np.pi * offset / rate * np.arange(len(wanted)))
    samples = np.fromfile(other, "<c8")
    assert error_db(samples, wanted) < -60
    assert abs(samples).max() == pytest.approx(10 ** (-1 / 20), rel=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--rate", "fast"], "--rate"),
        (["--rate", "8k"], "rate must be"),
        (["--offset", "30k"], "offset"),
        (["--delta-a", "nan"], "delta-a"),
        (["--every", "0"], "every"),
        (["--config", "absent.toml"], "absent.toml: No such file"),
        (["-o", "out.mp3"], "out.mp3: unknown file extension"),
        (["--format", "mp3"], "unknown format 'mp3'; choose cf32, cs16"),
        (["-o", "-"], "standard output: the format is not known; give --format"),
        (["-o", "out.wav", "--rate", "96000.5"], "out.wav: WAV holds only whole rates"),
        (["-o", "absent/out.sigmf-meta"], "absent/out.sigmf-meta: No such file"),
        (["-o", "absent/out.cs16"], "absent/out.cs16: No such file"),
    ],
)
def test_bad_input_is_refused_and_the_old_output_is_kept(
    magmsk, messages, options, cause, tmp_path
):
    (tmp_path / "out.cs16").write_text("precious")
    assert_refused(magmsk("tx", messages, "-o", "out.cs16", *options), cause)
    assert (tmp_path / "out.cs16").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 2


def test_bytes_and_wav_hold_the_same_samples_as_cs16(magmsk, messages, tmp_path):
    for name in ("a.cs16", "a.CS8", "a.cu8", "a.wav"):
        assert magmsk("tx", messages, "-o", tmp_path / name).returncode == 0
    words = np.fromfile(tmp_path / "a.cs16", "<i2")
    assert np.array_equal(np.fromfile(tmp_path / "a.CS8", "i1"), np.rint(words / 256))
    assert np.array_equal(np.fromfile(tmp_path / "a.cu8", "u1"), np.rint(words / 256 + 127.5))
    with wave.open(str(tmp_path / "a.wav")) as file:
        assert file.getparams()[:4] == (2, 2, 76_800, 6 * 2048)
        assert file.readframes(6 * 2048) == words.tobytes()


@pytest.mark.filterwarnings("error:Found undeclared extensions")
@pytest.mark.parametrize(
    ("name", "options", "datatype", "center", "channel"),
    [
        ("a.sigmf-meta", ["--offset", "25k"], "cf32_le", 162_000_000, 162_025_000),
        ("a.sigmf-data", ["--format", "cs16"], "ci16_le", 161_975_000, 161_975_000),
        ("a.sigmf", ["--offset", "-10k"], "cf32_le", 161_985_000, 161_975_000),
    ],
)
def test_sigmf_is_valid_and_marks_each_burst(
    magmsk, messages, name, options, datatype, center, channel
):
    output = messages.with_name(name)
    options = [*options, "--rate", "96k", "--code", "turbo", "--delta-a", 0.8, "--every", 1]
    assert magmsk("tx", messages, "-o", output, *options).returncode == 0
    recording = sigmf.fromfile(output)
    recording.validate()
    assert recording.get_global_field("core:datatype") == datatype
    assert recording.get_global_field("core:sample_rate") == 96_000
    assert recording.get_captures() == [{"core:sample_start": 0, "core:frequency": center}]
    lengths = [len(burst) * 5 // 4 for burst in transmit(PAYLOADS)]
    assert recording.get_annotations() == [
        {
            "core:sample_start": slot * 2560,
            "core:sample_count": length,
            "core:freq_lower_edge": channel - 12_500,
            "core:freq_upper_edge": channel + 12_500,
            "core:label": "MA-GMSK turbo",
            "magmsk:payload": payload.hex(),
            "magmsk:code": "turbo",
            "magmsk:delta_a": 0.8,
        }
        for slot, length, payload in zip([0, 1, 3], lengths, PAYLOADS, strict=True)
    ]
    envelope = abs(recording.read_samples())
    assert len(envelope) == 4 * 2560
    assert envelope[3 * 2560 :][80 : lengths[2] - 80].min() > 0.3
    assert envelope[3 * 2560 + lengths[2] :].max() < 0.001


@pytest.mark.parametrize("format", ["cu8", "wav", "sigmf"])
def test_pipes_carry_the_same_bytes_as_files(magmsk, messages, format):
    output = messages.with_name(f"recording.{format}")
    assert magmsk("tx", messages, "-o", output, "--rate", "250k").returncode == 0
    command = [MAGMSK, "tx", "-", "-o", "-", "--format", format, "--rate", "250k"]
    piped = subprocess.run(command, input=messages.read_bytes(), capture_output=True, check=True)
    assert piped.stdout == output.read_bytes()
    assert b"standard output: 3 bursts in 40000 samples" in piped.stderr


def test_a_closed_pipe_ends_quietly(messages):
    options = ["-o", "-", "--format", "wav", "--rate", "10M", "--every", "2250"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([MAGMSK, "tx", messages, *options], **pipes) as process:
        assert process.stdout.read(4) == b"RF64"
        process.stdout.close()
        assert process.stderr.read().endswith(b"hex payload: line 1\n")
    assert process.returncode == 0


def test_samples_are_not_written_to_a_terminal(messages):
    ends = pty.openpty()
    command = [MAGMSK, "tx", messages, "-o", "-", "--format", "cs16"]
    result = subprocess.run(command, stdout=ends[1], stderr=subprocess.PIPE, text=True, timeout=60)
    for end in ends:
        os.close(end)
    assert_refused(result, "standard output: is a terminal")
