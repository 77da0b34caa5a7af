"""Print the speed of `magmsk rx` against real time and AIS-catcher, its start-up and its memory."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measuring import Jobs, best_rates, peak_mib
from magmsk.fec.codes import Code
from magmsk.files.recording import open_recording
from magmsk.files.samples import write_samples
from magmsk.rx.receive import receive
from magmsk.sim.capture import Scene, capture
from magmsk.sim.legacy_programs import ais_catcher_on, has_ais_catcher
from magmsk.sim.link import Link, chunk_generator

_RATE, _OFFSET = 96_000, 25_000
_COMMAND = [str(Path(sys.executable).with_name("magmsk")), "rx", f"--rate={_RATE}", "--center=162M"]
_PEER = "AIS-catcher, two channels"


def _record(path: Path, code: Code, esn0_db: float) -> float:
    """A burst in every second slot of one channel. Returns the recording's length in seconds."""
    scene = Scene(Link(code=code), _RATE, _OFFSET, gap_symbols=(269, 269))
    bursts = capture(scene, esn0_db, chunk_generator(1, esn0_db, 0))
    return write_samples(path, (samples for samples, _ in bursts)) / _RATE


def _decode(path: Path, offset: float | None = None, center: float | None = None) -> int:
    with open_recording(path, rate=_RATE) as recording:
        return sum(1 for _ in receive(recording.pieces, _RATE, offset=offset, center=center))


def _decode_with_peer(path: Path) -> int:
    return len(ais_catcher_on(path, _RATE))


def peak_mib_after(samples: bytes, repeats: int, *options: str) -> int:
    """The command's peak memory, once it has been sent these cf32 samples so many times."""
    quiet = subprocess.DEVNULL
    command = [*_COMMAND, *options, "--format=cf32", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as process:
        assert process.stdin
        process.stdin.writelines([samples] * repeats)
        return peak_mib(process.pid)


def main(folder: Path) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    jobs: Jobs = {}
    for code, esn0_db in ((Code.NONE, 15), (Code.CONV, 5), (Code.CONV, 3.5)):
        path, name = folder / f"{code}{esn0_db}.cf32", f"{code} at {esn0_db} dB"
        seconds = _record(path, code, esn0_db)
        jobs[f"{name}, one channel"] = partial(_decode, path, offset=_OFFSET), seconds
        jobs[f"{name}, two channels"] = partial(_decode, path, center=162e6), seconds
        if code == Code.NONE and has_ais_catcher():
            jobs[_PEER] = partial(_decode_with_peer, path), seconds
    found, rates = {name: job() for name, (job, _) in jobs.items()}, best_rates(jobs)
    row = "{:<32}{:>14}{:>16}{:>18}".format
    print(row("One core, 96 kS/s", "/ real time", "/ AIS-catcher", "Decoded of 1,024"))
    for name, rate in rates.items():
        ratio = f"{rate / rates[_PEER]:.2f}" if _PEER in rates else ""
        print(row(name, f"{rate:.0f}", ratio, str(found[name])))

    samples, short = path.read_bytes(), folder / "short.cf32"
    short.write_bytes(samples[: 8 * _RATE // 2])
    start = partial(subprocess.run, [*_COMMAND, str(short)], capture_output=True, check=True)
    print(f"The command takes {1 / best_rates({'': (start, 1)})['']:.2f} s on half a second")
    for repeats in (1, 10):
        peak = peak_mib_after(samples, repeats)
        print(f"Peak memory after {repeats * seconds:.0f} s: {peak} MiB")
    if _PEER not in rates:
        print("To compare with AIS-catcher, put it on the PATH")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
        main(Path(name))
