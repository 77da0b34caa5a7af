"""Print the speed of `magmsk rx` against real time and AIS-catcher, its start-up and its memory.

Speeds are from CPU time, which other work on the machine changes least, less each side's start-up.
The first message pauses the search for the radio's error, so only noise alone pays for that.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import ROUNDS, peak_mib
from magmsk.fec.codes import Code
from magmsk.files.recording import open_recording
from magmsk.files.samples import write_samples
from magmsk.rx.receive import receive
from magmsk.sim.capture import Scene, capture
from magmsk.sim.legacy_programs import ais_catcher_on, has_ais_catcher
from magmsk.sim.link import Link, chunk_generator
from magmsk.sim.noise import complex_noise, generator

_RATE, _OFFSET = 96_000, 25_000
_COMMAND = [str(Path(sys.executable).with_name("magmsk")), "rx", f"--rate={_RATE}", "--center=162M"]
_SIGNALS = ((Code.NONE, 15), (Code.CONV, 5), (Code.CONV, 3.5))
_NOISE_SECONDS = 20
#: AIS-catcher pads a file to whole blocks of 6 MiB, and decodes the padding too.
_PEER_BLOCK_SECONDS = (6 << 20) / (8 * _RATE)
_ROW = "{:<18}{:>13}{:>14}{:>13}{:>15}{:>10}".format


class _Job(NamedTuple):
    run: Callable[[], object]
    #: Another program is charged only its own time, and not ours for reading what it prints.
    charged: int = RUSAGE_SELF


def _cpu_seconds(job: _Job) -> float:
    before = getrusage(job.charged)
    job.run()
    after = getrusage(job.charged)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _least_cpu_seconds(jobs: list[_Job]) -> list[float]:
    """Jobs take turns, so that a spell of contention for the caches slows all of them alike."""
    rounds = [[_cpu_seconds(job) for job in jobs] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _record(path: Path, code: Code, esn0_db: float) -> float:
    """A burst in every second slot of one channel. Returns the recording's length in seconds."""
    scene = Scene(Link(code=code), _RATE, _OFFSET, gap_symbols=(269, 269))
    bursts = capture(scene, esn0_db, chunk_generator(1, esn0_db, 0))
    return write_samples(path, (samples for samples, _ in bursts)) / _RATE


def _decode(path: Path, offset: float | None = None, center: float | None = None) -> int:
    with open_recording(path, rate=_RATE) as recording:
        messages = receive(
            recording.pieces, _RATE, offset=offset, center=center, warn=lambda _: None
        )
        return sum(1 for _ in messages)


def _print_speeds(name: str, path: Path, seconds: float) -> None:
    jobs = [
        _Job(partial(_decode, path, offset=_OFFSET)),
        _Job(partial(_decode, path, center=162e6)),
    ]
    decoded = jobs[-1].run()
    if has_ais_catcher():
        empty = path.with_name("empty.cf32")
        empty.touch()
        jobs += [_Job(partial(ais_catcher_on, p, _RATE), RUSAGE_CHILDREN) for p in (path, empty)]
    taken = _least_cpu_seconds(jobs)
    one, two, against = seconds / taken[0], seconds / taken[1], ("", "")
    if has_ais_catcher():
        whole, start_up = taken[2:]
        padded = math.ceil(seconds / _PEER_BLOCK_SECONDS) * _PEER_BLOCK_SECONDS
        peer = padded / (whole - start_up)
        against = f"{peer:.0f}", f"{two / peer:.2f}"
    print(_ROW(name, f"{one:.0f}", f"{two:.0f}", *against, decoded), flush=True)


def peak_mib_after(samples: bytes, repeats: int, *options: str) -> int:
    """The command's peak memory, once it has been sent these cf32 samples so many times."""
    quiet = subprocess.DEVNULL
    command = [*_COMMAND, *options, "--format=cf32", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as process:
        assert process.stdin
        process.stdin.writelines([samples] * repeats)
        return peak_mib(process.pid)


def _print_start_up_and_memory(path: Path, seconds: float) -> None:
    samples, short = path.read_bytes(), path.with_name("short.cf32")
    short.write_bytes(samples[: 8 * _RATE // 2])
    start = partial(subprocess.run, [*_COMMAND, str(short)], capture_output=True, check=True)
    (taken,) = _least_cpu_seconds([_Job(start, RUSAGE_CHILDREN)])
    print(f"The command takes {taken:.2f} s on half a second")
    for repeats in (1, 10):
        peak = peak_mib_after(samples, repeats)
        print(f"Peak memory after {repeats * seconds:.0f} s: {peak} MiB")


def _run_with_avx2_alone(options: list[str]) -> int:
    """Numba and NumPy choose their instructions on import, so this takes a new process."""
    if "avx2" not in Path("/proc/cpuinfo").read_text().split():
        sys.exit("--avx2 needs a processor that has AVX2")
    found = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    limits = {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "+avx2,+fma",
        "NPY_DISABLE_CPU_FEATURES": " ".join(n for n in found if "AVX512" in n or n == "X86_V4"),
    }
    return subprocess.call(
        [sys.executable, "-m", "benchmarks.rx", *options], env=os.environ | limits
    )


def main(folder: Path, is_quick: bool) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print("Times real time, on one core at 96 kS/s. A recording with a signal has 1,024 bursts.")
    print(_ROW("", "One channel", "Two channels", "AIS-catcher", "/ AIS-catcher", "Decoded"))
    path, noise = folder / "bursts.cf32", folder / "noise.cf32"
    for code, esn0_db in _SIGNALS[:1] if is_quick else _SIGNALS:
        seconds = _record(path, code, esn0_db)
        _print_speeds(f"{code} at {esn0_db} dB", path, seconds)
    if not is_quick:
        write_samples(noise, [complex_noise(generator(1), (_NOISE_SECONDS * _RATE,), 0.01)])
        _print_speeds("noise alone", noise, _NOISE_SECONDS)
        _print_start_up_and_memory(path, seconds)
    if not has_ais_catcher():
        print("To compare with AIS-catcher, put it on the PATH")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the speed on plain AIS")
    parser.add_argument("--avx2", action="store_true", help="as on a processor without AVX-512")
    arguments = parser.parse_args()
    if arguments.avx2:
        sys.exit(_run_with_avx2_alone(["--quick"] if arguments.quick else []))
    with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
        main(Path(name), arguments.quick)
