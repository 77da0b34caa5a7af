"""What an experiment sends, and its file, from which a receiver's log is scored."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from magmsk.config import DEFAULT_CONFIG
from magmsk.errors import InputError, check_range, whole
from magmsk.fec.codes import Code
from magmsk.files.access import PathLike, stored_json, write_text
from magmsk.modem.modulator import raw_delta_a
from magmsk.sim.noise import check_seed

FORMAT_VERSION = 1
MOST_STEPS, MOST_BURSTS, MOST_IN_ALL = 1000, 100_000, 1_000_000
#: No country has the digits 900, so these belong to no station. A step's number is added.
FIRST_MMSI = 999_000_000


@dataclass(frozen=True)
class Step:
    code: Code
    delta_a: float
    level_db: float
    bursts: int
    #: Fewer than `bursts`, if a radio could not send them all.
    sent: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", Code(self.code))
        raw_delta_a(self.delta_a, DEFAULT_CONFIG)
        check_range("a level", self.level_db, -1000, 1000)
        check_range("bursts", whole("bursts", self.bursts), 1, MOST_BURSTS)
        check_range("the bursts sent", whole("sent", self.sent), 0, self.bursts)

    @property
    def signal(self) -> str:
        return "plain GMSK" if self.code == Code.NONE else f"{self.code}, ΔA {self.delta_a:g}"


@dataclass(frozen=True)
class Plan:
    steps: Sequence[Step]
    #: If so, a level is only the name of a setting. Otherwise it is a gain, in dB.
    has_attenuator: bool = False
    equal_mean_power: bool = False
    seed: int = 1

    def __post_init__(self) -> None:
        check_seed(self.seed)
        check_range("the number of steps", len(self.steps), 1, MOST_STEPS)
        check_range("the bursts of all steps", sum(n.bursts for n in self.steps), 1, MOST_IN_ALL)
        if not self.has_attenuator and max(step.level_db for step in self.steps) > 0:
            raise InputError("a level is a gain of at most 0 dB; or name an attenuator's settings")

    def gain_db(self, step: Step) -> float:
        return 0 if self.has_attenuator else step.level_db

    def starts_setting(self, index: int) -> bool:
        """Whether the attenuator must be set before this step."""
        is_new = index == 0 or self.steps[index].level_db != self.steps[index - 1].level_db
        return self.has_attenuator and is_new

    def payloads(self, index: int) -> list[bytes]:
        return [position_report(self.seed, index, n) for n in range(self.steps[index].bursts)]


def plan_of(
    codes: Sequence[Code], delta_as: Sequence[float], levels_db: Sequence[float], bursts: int
) -> list[Step]:
    """Every signal at each level in turn, so that an attenuator is set once for each."""
    signals = dict.fromkeys((c, 0.0 if c == Code.NONE else a) for c in codes for a in delta_as)
    check_range("the number of steps", len(signals) * len(levels_db), 1, MOST_STEPS)
    return [Step(*signal, round(db, 3), bursts, bursts) for db in levels_db for signal in signals]


def position_report(seed: int, step: int, number: int) -> bytes:
    """Message 1, near 0° north and east. Its longitude counts, and a hash varies the rest."""
    drawn = hashlib.sha256(f"{seed} {step} {number}".encode()).digest()
    latitude, speed, course, heading, second, radio = (
        int.from_bytes(drawn[4 * n :][:4]) % limit
        for n, limit in enumerate((600_000, 300, 3600, 360, 60, 1 << 14))
    )
    word = 0
    for value, bits in (
        *((1, 6), (0, 2), (FIRST_MMSI + step, 30), (15, 4), (128, 8), (speed, 10), (0, 1)),
        *((number, 28), (latitude, 27), (course, 12), (heading, 9), (second, 6), (0, 6)),
        (radio, 19),
    ):
        word = word << bits | value
    return word.to_bytes(21)


def write_plan(path: PathLike, plan: Plan) -> None:
    write_text(
        path, json.dumps({"format_version": FORMAT_VERSION, **asdict(plan)}, indent=1) + "\n"
    )


def read_plan(path: PathLike) -> Plan:
    with stored_json(path, "a plan of magmsk lab", FORMAT_VERSION) as stored:
        steps = [Step(**step) for step in stored["steps"]]
        return Plan(steps, stored["has_attenuator"], stored["equal_mean_power"], stored["seed"])
