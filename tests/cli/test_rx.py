import json
import signal
import subprocess

import numpy as np
import pyais
import pytest

from benchmarks.rx import peak_mib_after
from magmsk import baseband, example_payloads, write_samples
from magmsk.files.messages import parse_messages
from magmsk.sim.noise import complex_noise, generator
from support import MAGMSK, assert_refused, magmsk, outside, outside_rows

CLASS_B = bytes.fromhex("481d6f345403ff33c8d603412140e10fff844e0006")
PAYLOADS = [CLASS_B, *example_payloads(), bytes(range(126))]
TUNING = ["--rate", "96k", "--offset", "25k"]


@pytest.fixture
def messages(tmp_path):
    (path := tmp_path / "m.hex").write_text("\n".join(payload.hex() for payload in PAYLOADS))
    return path


@pytest.fixture
def recording(tmp_path):
    write_samples(path := tmp_path / "x.cs16", baseband(PAYLOADS, rate=96_000, offset=25_000))
    return path


def test_sigmf_needs_no_options_and_gpsd_reads_the_sentences(messages, tmp_path):
    options = ["--rate", "1.024M", "--offset", "-100k"]
    assert magmsk("tx", messages, "-o", tmp_path / "x.sigmf-meta", *options).returncode == 0
    result = magmsk("rx", tmp_path / "x.sigmf-meta")
    assert (result.returncode, parse_messages(result.stdout).payloads) == (0, PAYLOADS)
    fields = [line.split(",") for line in result.stdout.splitlines()]
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert {line[4] for line in fields} == {"A"}
    sequences = [line[3] for line in fields if line[1] != "1" and line[2] == "1"]
    assert sequences == [str(number) for number in range(len(sequences))]
    try:
        done = subprocess.run(
            ["gpsdecode"], input=result.stdout, capture_output=True, text=True, check=True
        )
    except FileNotFoundError:
        pytest.skip("needs gpsdecode, from Debian's gpsd-clients")
    reports = [json.loads(line) for line in done.stdout.splitlines()]
    # It holds back the first half of a type 24 message.
    types = [payload[0] >> 2 for payload in PAYLOADS[:-1] if payload[0] >> 2 != 24]
    assert [report["type"] for report in reports[: len(types)]] == types
    assert (reports[0]["type"], reports[0]["mmsi"]) == (18, 123456789)


@pytest.mark.parametrize("code", ["none", "conv", "turbo"])
def test_message_26_in_five_slots_is_sent_and_received(code, tmp_path):
    (row,) = [r for r in outside_rows("ordinary/expected.csv") if r["file"] == "five_slots.nmea"]
    source, path = outside("ordinary/five_slots.nmea"), tmp_path / "x.sigmf-meta"
    assert magmsk("tx", source, "-o", path, "--code", code).returncode == 0
    (payload,) = parse_messages(magmsk("rx", path).stdout).payloads
    assert (len(payload), payload.hex()) == (133, row["payloads"])


def test_json_has_the_measurements_and_a_plot_is_drawn(recording):
    plot = recording.with_suffix(".svg")
    result = magmsk("rx", recording, *TUNING, "--json", "--plot", plot, "--plot-at", 0.06)
    first, second, *_ = rows = [json.loads(line) for line in result.stdout.splitlines()]
    assert [bytes.fromhex(row["payload"]) for row in rows] == PAYLOADS
    assert pyais.decode(*first["nmea"]).msg_type == first["type"] == 18
    assert (first["channel"], first["code"], first["repair"]) == ("B", "conv", "none")
    assert second["time"] == pytest.approx(512 / 9600, abs=1e-4)
    assert (second["delta_a"], second["carrier_hz"]) == pytest.approx((0.4, 0), abs=1)
    assert second["snr_db"] > 40
    block = np.fromfile(recording, "<i2").reshape(-1, 2)[5520:7360] / 2**15
    assert second["level_dbfs"] == pytest.approx(10 * np.log10(2 * np.mean(block**2)), abs=0.1)
    assert "Channel B at 0.0533 s" in plot.read_text()


def test_a_pipe_gives_messages_before_it_ends(recording):
    command = [MAGMSK, "rx", "-", "--format", "cs16", *TUNING]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(recording.read_bytes())
        process.stdin.flush()
        assert parse_messages(process.stdout.readline().decode()).payloads == [CLASS_B]
        process.stdin.close()
        assert parse_messages(process.stdout.read().decode()).payloads == PAYLOADS[1:]


def test_ctrl_c_on_a_live_pipe_still_gives_the_count_and_the_plot(recording):
    plot = recording.with_suffix(".png")
    command = [MAGMSK, "rx", "-", "--format", "cs16", *TUNING, "--plot", plot]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        process.stdin.write(recording.read_bytes())
        process.stdin.flush()
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(), b"messages" in process.stderr.read()) == (130, True)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_reader_that_leaves_ends_it_quietly(recording):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([MAGMSK, "rx", recording, *TUNING], **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_cut_off_file_gives_what_it_holds(recording):
    recording.write_bytes(recording.read_bytes()[: 4 * (2 * 5120 + 1000) + 1])
    result = magmsk("rx", recording, *TUNING)
    assert (result.returncode, parse_messages(result.stdout).payloads) == (0, PAYLOADS[:2])
    assert "cut off" in result.stderr


@pytest.mark.long
def test_memory_does_not_grow_with_the_recording():
    clean = np.concatenate(list(baseband(PAYLOADS * 20, rate=96_000, offset=25_000)))
    samples = (clean + complex_noise(generator(1), clean.shape, 2)).astype(np.complex64).tobytes()
    peak_mib_after(samples, 1)  # compiling takes memory too
    assert peak_mib_after(samples, 10) <= peak_mib_after(samples, 1) + 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["x.cs16"], "--rate"),
        (["x.cs16", "--rate", "quick"], "--rate"),
        (["x.cs16", *TUNING, "--format", "mp3"], "mp3"),
        (["x.cs16", "--rate", "96k", "--center", "162"], "neither AIS channel"),
        (["x.cs16", *TUNING, "--plot", "x.doc"], "x.doc: unknown file extension"),
        (["x.cs16", *TUNING, "--plot", "absent/x.png"], "absent/x.png"),
        (["x.cs16", *TUNING, "--plot-at", "1"], "--plot"),
        (["absent.wav"], "absent.wav: No such file"),
        (["x.sigmf-meta"], "x.sigmf-meta"),
    ],
)
def test_bad_input_gets_one_line(recording, arguments, cause, in_process):
    recording.with_suffix(".sigmf-meta").write_text('{"global": ')
    result = in_process("rx", *arguments)
    assert_refused(result, cause)
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)


@pytest.mark.parametrize("options", ["--core", "--arith float", "--core --arith float"])
def test_the_core_and_the_reference_give_the_same_messages(recording, options):
    result = magmsk("rx", recording, *TUNING, *options.split())
    assert (result.returncode, parse_messages(result.stdout).payloads) == (0, PAYLOADS)
