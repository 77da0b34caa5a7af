"""The core's cases in `magmsk cosim`, and the long run."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path

from magmsk.ais.channels import CHANNELS
from magmsk.device.core_model import Burst
from magmsk.device.radio import check_channels
from magmsk.device.registers import QUEUE_BYTES
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.sim.link import CHUNK_PACKETS
from magmsk.sim.noise import generator
from magmsk_cosim.b210 import streams
from magmsk_cosim.b210.b210_core import B210CoreSpec
from magmsk_cosim.b210.bench import run_bursts, run_scripts, run_stream
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.scripts import SCRIPTS
from magmsk_cosim.bench import schedule
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.verdict import Verdict
from magmsk_hdl.b210.b210_core import NAME, B210Core

#: The short stream has this many of the scenario's messages, and then one of each of these lengths.
_OWN_MESSAGES, _OTHER_BYTES = 2, (40,)
_BURSTS_PER_JOB = CHUNK_PACKETS // 8

Job = Callable[[Path], Verdict]


def _slots(
    scenario: Scenario, channels: int, payloads: Sequence[bytes], simulator: Path
) -> Verdict:
    codes = cycle(dict.fromkeys([*scenario.codes, Code.NONE]))
    air = streams.full_slots(list(zip(payloads, codes, strict=False)), scenario, channels)
    return run_stream(simulator, scenario.config, "every-slot", air, Pace.SKIP_IDLE, scenario.seed)


def _scripts(scenario: Scenario, case: str, simulator: Path) -> Verdict:
    scripts = scenario.case(B210CoreSpec(), case).bursts
    return run_scripts(simulator, scenario.config, case, scripts, scenario.seed)


def _bursts(scenario: Scenario, case: str, simulator: Path) -> Verdict:
    """Each message with each code, on both channels."""
    bursts = [
        Burst(each.payload[:QUEUE_BYTES], each.code, each.delta_a)
        for each in scenario.messages(case)
        for _ in CHANNELS
    ]
    return run_bursts(simulator, scenario.config, case, bursts, scenario.seed)


def _scene(
    scenario: Scenario, channels: int, name: str, part: int, bursts: int, simulator: Path
) -> Verdict:
    scenes = streams.long_scenes(channels)
    rng = generator(scenario.seed, list(scenes).index(name), part)
    air = streams.recorded(scenes[name], bursts, rng)
    return run_stream(
        simulator, scenario.config, f"{name}-{part}", air, Pace.FASTEST, scenario.seed + part
    )


def short_jobs(scenario: Scenario, channels: int) -> dict[str, Job]:
    """Scripts are modelled for one channel. The core with two has the same logic for them."""
    rng = generator(scenario.seed)
    payloads = [*scenario.payloads[: channels * _OWN_MESSAGES], *map(rng.bytes, _OTHER_BYTES)]
    run, own = (_scripts, SCRIPTS) if channels == 1 else (_bursts, {})
    return {
        "every-slot": partial(_slots, scenario, channels, payloads),
        **{case: partial(run, scenario, case) for case in (*scenario.message_cases, *own)},
    }


def long_jobs(scenario: Scenario, channels: int, bursts: int) -> dict[str, Job]:
    """`bursts` shared among the scenes, and a tenth as many of mixed kinds in every slot."""
    names = list(streams.long_scenes())
    if bursts < len(names):
        raise InputError(f"bursts must be at least {len(names)}, not {bursts}")
    rng = generator(scenario.seed)
    lengths = rng.choice([5, 12, 21, 21, 21, 21, 40, 53, 85, 126], channels * -(-bursts // 10))
    payloads = list(map(rng.bytes, lengths))
    jobs: dict[str, Job] = {"every-slot": partial(_slots, scenario, channels, payloads)}
    for index, name in enumerate(names):
        share = len(range(index, bursts, len(names)))
        for part, done in enumerate(range(0, share, _BURSTS_PER_JOB), 1):
            count = min(share - done, _BURSTS_PER_JOB)
            jobs[f"{name}-{part}"] = partial(_scene, scenario, channels, name, part, count)
    return jobs


def core_jobs(scenario: Scenario, bursts: int | None, channels: int = 1) -> list[schedule.Job]:
    """The short cases; or the long run, with so many bursts."""
    check_channels(channels)
    build = schedule.once(lambda: build_core(B210Core(scenario.config, channels=channels)))

    def outcome(job: Job) -> schedule.Outcome:
        return schedule.Outcome([job(build())])

    jobs = (
        short_jobs(scenario, channels) if bursts is None else long_jobs(scenario, channels, bursts)
    )
    return [schedule.Job({NAME: build}, case, partial(outcome, job)) for case, job in jobs.items()]
