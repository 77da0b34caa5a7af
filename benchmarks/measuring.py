"""Rates and peak memory."""

import time
from collections.abc import Callable
from pathlib import Path

ROUNDS = 5
Jobs = dict[str, tuple[Callable[[], object], float]]


def best_rates(jobs: Jobs) -> dict[str, float]:
    """Jobs take turns, so that a busy spell on the machine slows all of them alike."""
    rates = dict.fromkeys(jobs, 0.0)
    for _ in range(ROUNDS):
        for name, (job, count) in jobs.items():
            began = time.perf_counter()
            job()
            rates[name] = max(rates[name], count / (time.perf_counter() - began))
    return rates


def peak_mib(process: int | str = "self") -> int:
    # Not getrusage, whose peak a new process inherits from its parent.
    return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0]) >> 10
