"""The core's cases in `magmsk cosim`, and the long run."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path

from magmsk.device import DeviceError, Modem
from magmsk.device.self_test import vectors
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.sim.link import CHUNK_PACKETS
from magmsk.sim.noise import generator
from magmsk_cosim.b210 import streams
from magmsk_cosim.b210.bench import run_stream
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.b210.device import Pace, SimulatedB210
from magmsk_cosim.bench import schedule
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.verdict import Verdict
from magmsk_hdl.b210.b210_core import NAME, B210Core

#: The short stream has this many of the scenario's messages, and then one of each of these lengths.
_OWN_MESSAGES, _OTHER_BYTES = 3, (40, 5)
_BURSTS_PER_JOB = CHUNK_PACKETS // 8

Job = Callable[[Path], Verdict]


def _slots(scenario: Scenario, payloads: Sequence[bytes], simulator: Path) -> Verdict:
    codes = cycle(dict.fromkeys([*scenario.codes, Code.NONE]))
    air = streams.full_slots(list(zip(payloads, codes, strict=False)), scenario)
    return run_stream(simulator, scenario.config, "every-slot", air, Pace.SKIP_IDLE)


def _self_test(scenario: Scenario, simulator: Path) -> Verdict:
    started, problem = time.monotonic(), ""
    with SimulatedB210(simulator) as device:
        modem = Modem(device)
        try:
            modem.self_test()
        except DeviceError as error:
            problem = str(error)
    stored = vectors(scenario.config, modem.codes)
    compared, seconds = len(stored.sent) + sum(map(len, stored.records)), time.monotonic() - started
    clocks = device.clocks
    return Verdict(NAME, "self-test", compared, bool(problem), clocks, clocks, seconds, problem)


def _scene(scenario: Scenario, name: str, part: int, bursts: int, simulator: Path) -> Verdict:
    scenes = streams.long_scenes()
    rng = generator(scenario.seed, list(scenes).index(name), part)
    air = streams.recorded(scenes[name], bursts, rng)
    return run_stream(simulator, scenario.config, f"{name}-{part}", air, Pace.FASTEST)


def short_jobs(scenario: Scenario) -> dict[str, Job]:
    rng = generator(scenario.seed)
    payloads = [*scenario.payloads[:_OWN_MESSAGES], *map(rng.bytes, _OTHER_BYTES)]
    return {
        "every-slot": partial(_slots, scenario, payloads),
        "self-test": partial(_self_test, scenario),
    }


def long_jobs(scenario: Scenario, bursts: int) -> dict[str, Job]:
    """`bursts` shared among the scenes, and a tenth as many of mixed kinds in every slot."""
    names = list(streams.long_scenes())
    if bursts < len(names):
        raise InputError(f"bursts must be at least {len(names)}, not {bursts}")
    rng = generator(scenario.seed)
    lengths = rng.choice([5, 12, 21, 21, 21, 21, 40, 53, 85, 126], -(-bursts // 10))
    jobs: dict[str, Job] = {"every-slot": partial(_slots, scenario, list(map(rng.bytes, lengths)))}
    for index, name in enumerate(names):
        share = len(range(index, bursts, len(names)))
        for part, done in enumerate(range(0, share, _BURSTS_PER_JOB), 1):
            count = min(share - done, _BURSTS_PER_JOB)
            jobs[f"{name}-{part}"] = partial(_scene, scenario, name, part, count)
    return jobs


def core_jobs(scenario: Scenario, bursts: int | None) -> list[schedule.Job]:
    """The short cases; or the long run, with so many bursts."""
    build = schedule.once(lambda: build_core(B210Core(scenario.config)))

    def outcome(job: Job) -> schedule.Outcome:
        return schedule.Outcome([job(build())])

    jobs = short_jobs(scenario) if bursts is None else long_jobs(scenario, bursts)
    return [schedule.Job({NAME: build}, case, partial(outcome, job)) for case, job in jobs.items()]
