"""Print the speed and memory of `magmsk rx --satellite`, and the speed of Prévost's trellis."""

import os
import time
from functools import partial

import numpy as np

from benchmarks.measuring import Jobs, best_rates
from benchmarks.rx import peak_mib_after
from magmsk.arrays import Array
from magmsk.rx.receive import receive
from magmsk.satellite.crc_trellis import UNPRUNED, WIDTHS
from magmsk.satellite.prevost import Prevost, Tracking
from magmsk.sim.collisions import PLAIN, Collisions, recording_of
from magmsk.sim.noise import generator
from magmsk.sim.prevost_trial import PrevostTrial

_BURSTS, _WEAKER_DB, _PACKETS = 400, 12, 100


def _recording(above_db: tuple[float, ...]) -> Array:
    rng = generator(1)
    arrivals = Collisions(above_db).arrivals(_WEAKER_DB, _BURSTS, rng)
    return np.concatenate(recording_of(arrivals, rng))


def _decode(samples: Array, method: str, center: float | None = None) -> int:
    offset = None if center else PLAIN.offset_hz
    found = receive(
        samples, PLAIN.rate, offset=offset, center=center, satellite=True, method=method
    )
    return sum(1 for _ in found)


def _print_receivers() -> None:
    jobs: Jobs = {}
    for apart_db in (0, 3, 5):
        samples = _recording((apart_db, 0))
        seconds = len(samples) / PLAIN.rate
        jobs[f"best, {apart_db} dB apart"] = partial(_decode, samples, "best"), seconds
    jobs["the same, on both channels"] = partial(_decode, samples, "best", 162e6), seconds
    for method in ("colavolpe", "prevost"):
        jobs[f"{method}, {apart_db} dB apart"] = partial(_decode, samples, method), seconds
    found, rates = {name: job() for name, (job, _) in jobs.items()}, best_rates(jobs)
    row = "{:<44}{:>12}{:>16}".format
    print(row("One core, two bursts in every second slot", "/ real time", f"Decoded of {_BURSTS}"))
    for name, rate in rates.items():
        print(row(name, f"{rate:.1f}", str(found[name])))
    for repeats in (25, 50):
        peak = peak_mib_after(samples.tobytes(), repeats, "--satellite")
        print(f"Peak memory after {repeats * seconds:.0f} s: {peak} MiB")


def _print_trellis() -> None:
    """For comparison, the paper's C code took 1 s a message on its own machine."""
    row = "{:<32}{:>10}{:>12}{:>12}{:>14}".format
    print(row("Prévost's trellis", "Es/N0", "Mean (s)", "Most (s)", f"Lost of {_PACKETS}"))
    for name, widths, esn0_db in (
        ("every state", UNPRUNED, 5),
        *(("widening", WIDTHS, esn0_db) for esn0_db in (0, 5, 7)),
    ):
        trial, seconds, lost = PrevostTrial(Prevost(Tracking.WITH_INDEX, widths)), [], 0
        trial.read(next(trial.packets(20, 0)))  # compiles
        for chunk in range(_PACKETS // trial.chunk_packets):
            for packet in trial.packets(esn0_db, chunk):
                began, path = time.perf_counter(), trial.read(packet)
                seconds.append(time.perf_counter() - began)
                lost += not path or path.payload != packet.payload
        print(row(name, esn0_db, f"{np.mean(seconds):.3f}", f"{max(seconds):.3f}", lost))


if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    _print_receivers()
    _print_trellis()
