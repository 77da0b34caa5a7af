"""Faults of a command's surroundings: each gets one line, or makes no difference."""

import json
import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from magmsk import Link, Workers, read_result, simulate
from magmsk_cli.main import LEAST_ADDRESS_SPACE
from support import MAGMSK, ROOT, assert_refused, magmsk

MESSAGES = ROOT / "vectors/messages.nmea"
SHORT_SIM = "sim", "--esn0", "4", "--packets", "3"


def started(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([MAGMSK, *map(str, arguments)], **pipes | options)


@pytest.mark.parametrize(
    "command",
    [
        "scene -o - --format cs16",
        "tisk export -o - --format cs16",
        "--help",
        "verilog framer -o -",
        " ".join(SHORT_SIM),
    ],
)
def test_a_closed_pipe_ends_a_command_quietly(command):
    with started(*command.split()) as process:
        process.stdout.close()
        assert b"rror" not in process.stderr.read()
        assert process.wait() == 0


def test_a_closed_pipe_does_not_hide_a_failed_comparison():
    wrong = ROOT / "vectors/turbo_encoder/o.hex"
    with started("vectors", "check", "conv_encoder", wrong, cwd=ROOT) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.parametrize(
    "command", [["--version"], SHORT_SIM, ["tx", MESSAGES, "-o", "-", "--format", "cs8"]]
)
@pytest.mark.parametrize(
    ("redirect", "cause"), [(">/dev/full", "No space left"), (">&-", "is closed")]
)
def test_standard_output_that_takes_nothing_gets_one_line(command, redirect, cause):
    shell = ["sh", "-c", f'exec "$@" {redirect}', "sh", MAGMSK, *command]
    assert_refused(
        subprocess.run(shell, capture_output=True, text=True, check=False), "standard output", cause
    )


@pytest.mark.parametrize("redirect", ["2>&-", "2>/dev/full", "<&- 2>&-"])
def test_without_standard_error_no_text_lands_in_the_samples(redirect, in_process, tmp_path):
    in_process("tx", MESSAGES, "-o", "due.cs16")
    shell = [
        "sh",
        "-c",
        f'exec "$@" {redirect}',
        "sh",
        MAGMSK,
        "tx",
        MESSAGES,
        "-o",
        "-",
        "--format",
        "cs16",
    ]
    assert subprocess.check_output(shell) == (tmp_path / "due.cs16").read_bytes()


def test_a_home_that_cannot_be_written_to_makes_no_difference(tmp_path):
    (home := tmp_path / "home").write_text("a file, since root may write to any folder")
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in ("MAGMSK_CACHE", "XDG_CACHE_HOME")
    }
    env = kept | {"HOME": str(home), "TMPDIR": str(tmp_path)}
    for command in (["--version"], ["verilog", "framer", "-o", "-"]):
        result = magmsk(*command, env=env)
        assert (result.returncode, result.stderr) == (0, "") and result.stdout


KERNEL = """
import resource, signal, sys
from magmsk import Format
from magmsk.fixed import _round_reals
if sys.argv[1:]:
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
print(Format(True, 0, 3).round_reals([0.5])[0], len(_round_reals.stats.cache_hits))
"""


def test_a_damaged_or_full_cache_only_costs_a_compilation(tmp_path):
    def run(*arguments):
        env = os.environ | {"MAGMSK_CACHE": str(tmp_path)}
        return subprocess.check_output(
            [sys.executable, "-c", KERNEL, *arguments], env=env, text=True
        ).split()

    assert [run("full"), run(), run()] == [["4", "0"], ["4", "0"], ["4", "1"]]
    for file in tmp_path.glob("kernels/*/*"):
        content = bytearray(file.read_bytes())
        content[200:2000] = bytes(1800)
        file.write_bytes(content)
    assert [run(), run()] == [["4", "0"], ["4", "1"]]


@pytest.mark.parametrize(("limit", "status"), [(200 << 20, 3), (LEAST_ADDRESS_SPACE, 0)])
def test_a_limit_on_address_space_is_enough_or_is_named(limit, status):
    result = magmsk(
        *SHORT_SIM, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    )
    assert result.returncode == status, result.stderr
    assert ("ulimit -v" in result.stderr) == bool(status)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_half_written_file(number, tmp_path):
    with started(
        "tx", MESSAGES, "-o", "x.cs8", "--every", 2000, "--rate", "10M", cwd=tmp_path
    ) as process:
        while process.poll() is None and not list(tmp_path.iterdir()):
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait() == 128 + number
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", [os.fsdecode(b"caf\xe9"), "x" * 240], ids=["latin-1", "long"])
def test_any_name_will_do_for_an_output(name, in_process, tmp_path):
    for arguments in (
        ("tx", MESSAGES, "-o", f"{name}.sigmf"),
        (*SHORT_SIM, "-o", f"{name}.json"),
        ("lab", "send", "-o", "lab.cs8", "--bursts", 1),
        ("lab", "score", MESSAGES, "-o", name),
    ):
        assert magmsk(*arguments, cwd=tmp_path, errors="replace").returncode == 0
    assert read_result(tmp_path / f"{name}.json").points[4].packets == 3
    assert "Made by" in (tmp_path / name / "lab.html").read_text()


@pytest.mark.parametrize(
    "command",
    [
        ("tx", MESSAGES, "-o"),
        (*SHORT_SIM, "-o"),
        ("verilog", "framer", "-o"),
        ("vectors", "make", "framer", "-o"),
        ("rx",),
    ],
    ids=lambda command: command[0],
)
def test_a_loop_of_links_is_refused(command, in_process, tmp_path):
    (tmp_path / "loop.wav").symlink_to("loop.wav")
    assert_refused(in_process(*command, "loop.wav"), "loop.wav")
    assert [path.is_symlink() for path in tmp_path.iterdir()] == [True]


@pytest.mark.parametrize(
    "command", [SHORT_SIM, ("vectors", "make", "framer"), ("report", "paper"), ("cosim", "framer")]
)
def test_no_output_is_named_dash(command, in_process, tmp_path):
    assert_refused(in_process(*command, "-o", "-"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "value",
    ["[" * 30 + "]" * 30, "[" * 100_000 + "]" * 100_000, "9" * 400, "9" * 5000, "0x" + "f" * 5000],
    ids=["deep", "deeper", "large", "larger", "hex"],
)
def test_deep_and_huge_values_are_refused(value, in_process, tmp_path):
    (tmp_path / "a.toml").write_text(f"survivor_steps = {value}")
    (tmp_path / "a.json").write_text(f'{{"format_version": {value}}}')
    assert_refused(in_process(*SHORT_SIM, "--config", "a.toml"), "a.toml")
    assert_refused(in_process("sim", "--replay", "a.json"), "a.json")


@pytest.mark.parametrize(
    "option", ["--seed", "--errors", "--packets", "--bytes", "--list", "--jobs"]
)
@pytest.mark.parametrize("digits", [400, 5000])
def test_a_huge_option_works_or_is_refused(option, digits, in_process):
    assert in_process(*SHORT_SIM, option, "9" * digits).returncode in (0, 2)


def variations(value):
    """The document with each of its values in turn replaced."""
    keys = (
        range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
    )
    for key in keys:
        for inner in (None, "text", [], 2.5, -1, 10**30, *variations(value[key])):
            changed = value.copy()
            changed[key] = inner
            yield changed


def test_no_value_in_a_result_file_gives_a_traceback(in_process, tmp_path):
    command = "sim", "--esn0", "3", "--packets", "2", "--channel", "rician", "-o", "a.json"
    in_process(*command)
    stored = json.loads((tmp_path / "a.json").read_text())
    stored["config"] = {key: stored["config"][key] for key in ("llr", "survivor_steps")}
    for each in variations(stored):
        (tmp_path / "a.json").write_text(json.dumps(each))
        for arguments in (command, ("sim", "--replay", "a.json")):
            assert in_process(*arguments).returncode in (0, 2), each


def test_two_runs_on_one_file_keep_all_their_points(tmp_path):
    path, options = tmp_path / "a.json", {"packets": 2048, "errors": 2048, "workers": Workers(1)}

    def meanwhile(point, is_finished):
        if point.packets == 1024:
            simulate(Link(), [5, 6], path=path, command="second", **options | {"packets": 3072})

    simulate(Link(), [4, 5], path=path, command="first", progress=meanwhile, **options)
    stored = read_result(path)
    assert {at: point.packets for at, point in stored.points.items()} == {4: 2048, 5: 3072, 6: 3072}
    assert stored.commands == ["first", "second"]
