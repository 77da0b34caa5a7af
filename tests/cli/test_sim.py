import json
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest

from magmsk import read_result
from magmsk_cli.common import parse_range
from support import MAGMSK, assert_refused, magmsk

RUN = ["sim", "--esn0", "6:7:1", "--errors", "600", "--seed", "7", "--json"]


@pytest.fixture(scope="module")
def on_one_core():
    result = magmsk(*RUN, "--jobs", 1)
    rows = [json.loads(line) for line in result.stdout.splitlines()]
    assert [row["esn0_db"] for row in rows] == [6, 7]
    assert all(row["per"] == row["errors"] / row["packets"] > 0 for row in rows)
    return result.stdout


@contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_in_the_second_point(path):
    return path.exists() and 7 in read_result(path).points


def test_two_cores_give_the_same_counts(on_one_core):
    assert magmsk(*RUN, "--jobs", 2).stdout == on_one_core


def test_a_killed_run_resumes_to_the_same_counts(on_one_core, tmp_path):
    path = tmp_path / "r.json"
    with running(MAGMSK, *RUN, "--jobs", 1, "-o", path) as run:
        wait_until(lambda: is_in_the_second_point(path))
        run.send_signal(signal.SIGKILL)
    assert 0 < read_result(path).points[7].errors < 600
    assert magmsk(*RUN, "--jobs", 2, "-o", path).stdout == on_one_core


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_counts_though_a_worker_is_killed(on_one_core, tmp_path):
    dask, about, path = MAGMSK.with_name("dask"), tmp_path / "scheduler.json", tmp_path / "r.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with running(dask, "scheduler", *local, "--port", 0, "--scheduler-file", about, cwd=tmp_path):
        wait_until(lambda: about.exists() and about.read_text().endswith("}"))
        address = json.loads(about.read_text())["address"]
        worker = (dask, "worker", address, *local, "--nthreads", 1, "--no-nanny")
        options = ("--scheduler", address, "-o", path)
        with (
            running(*worker, cwd=tmp_path) as doomed,
            running(MAGMSK, *RUN, *options, stdout=subprocess.PIPE) as run,
        ):
            # The only worker dies with tasks in hand, and another must take them over.
            wait_until(lambda: is_in_the_second_point(path))
            doomed.kill()
            assert run.poll() is None
            with running(*worker, cwd=tmp_path):
                assert run.communicate(timeout=120)[0] == on_one_core


@pytest.mark.parametrize(
    ("options", "last_block"),
    [
        ("--channel rician --backoff 0 --level -30", "receiver"),
        ("--profile paper", "viterbi_decoder"),
    ],
)
@pytest.mark.long
def test_a_lost_packet_is_replayed_in_the_model_and_in_the_rtl(options, last_block, tmp_path):
    assert (
        magmsk("sim", "--esn0", 5, *options.split(), "-o", "r.json", cwd=tmp_path).returncode == 0
    )
    number = read_result(tmp_path / "r.json").points[5].failed[3]
    again = ("--replay", "r.json", "--esn0", 5, "--packet", number)
    facts = json.loads(magmsk("sim", *again, "--json", cwd=tmp_path).stdout)
    assert (facts["packet"], facts["lost"]) == (number, True)
    rtl = magmsk("cosim", *again, cwd=tmp_path)
    assert rtl.returncode == 0
    # A block's row comes when it is done, so their order varies.
    rows = {name: counts[:2] for name, *counts in map(str.split, rtl.stdout.splitlines())}
    assert rows[last_block] == ["1" if last_block == "receiver" else "184", "0"]
    assert ("deframer" in rows) == (last_block == "receiver")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5", [5]),
        ("4:5:0.5", [4, 4.5, 5]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("-1:1,7", [-1, 0, 1, 7]),
        ("6:5:-1", [6, 5]),
    ],
)
def test_esn0_ranges_include_their_end(text, values):
    assert parse_range("--esn0", text) == pytest.approx(values)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sim", "--esn0"),
        ("sim --esn0 5:4:1", "1 to 1000 points"),
        ("sim --esn0 4:5:0", "START:STOP:STEP"),
        ("sim --esn0 nan", "--esn0"),
        ("sim --esn0 5 --delta-a 1.5", "fixed point"),
        ("sim --esn0 5 --channel rice", "did you mean 'rician'"),
        ("sim --esn0 5 --profile paper --bytes 30", "one length"),
        ("sim --esn0 5 --errors 0", "errors"),
        ("sim --esn0 5 -o absent/r.json", "absent/r.json"),
        ("sim --replay r.json --config c.toml", "--config has no effect"),
        ("cosim --replay r.json --seed 2", "--seed has no effect"),
        ("sim --esn0 5 --doppler 200", "--doppler has no effect"),
        ("sim --esn0 5 --arith float --level -40", "--level has no effect"),
        ("sim --replay absent.json", "absent.json"),
        ("report snr-loss --config absent.toml", "absent.toml"),
        ("report word-lengths --budget 0", "budget"),
    ],
)
def test_bad_input_is_refused(command, cause, in_process):
    assert_refused(in_process(*command.split()), cause)
