"""A simulation's result as a JSON file, with all that is needed to repeat or continue it."""

import json
import re
from collections import Counter
from dataclasses import asdict, dataclass, field
from operator import itemgetter
from typing import Any

from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.files.access import PathLike, stored_json, write_text
from magmsk.sim.blind import HostReceiver
from magmsk.sim.channel import Channel
from magmsk.sim.conditions import FieldExperiment
from magmsk.sim.driver import Experiment, Point
from magmsk.sim.levels import check_esn0
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver, Stage

FORMAT_VERSION = 3
ARITHMETICS = {"fixed": Stage.DECODER, "float": Stage.FLOAT}


def _arith_of(receiver: Receiver) -> str:
    return next(name for name, stage in ARITHMETICS.items() if stage == receiver.stage)


def experiment_of(
    link: Link, receiver: Receiver, seed: int, condition: str | None
) -> Experiment | FieldExperiment:
    """Under a condition, `magmsk rx` takes the place of the ideal receiver."""
    if condition is None:
        return Experiment(link, (receiver,), seed)
    if receiver.list_size != 1:
        raise InputError("a condition runs magmsk rx, which has its own lists")
    blind = HostReceiver(config=receiver.config, arith=_arith_of(receiver))
    return FieldExperiment(link, condition, (blind,), receiver.level_dbfs, seed)


@dataclass
class Result:
    experiment: Experiment | FieldExperiment
    commands: list[str] = field(default_factory=list)
    points: dict[float, Point] = field(default_factory=dict)  #: by Es/N0

    def settings(self) -> dict[str, Any]:
        experiment, condition = self.experiment, None
        if isinstance(experiment, FieldExperiment):
            (blind,), condition = experiment.receivers, experiment.condition
            receiver = Receiver(ARITHMETICS[blind.arith], blind.config, experiment.level_dbfs)
        else:
            (receiver,) = experiment.receivers
        return {
            **asdict(experiment.link),
            "condition": condition,
            "arith": _arith_of(receiver),
            "level_dbfs": receiver.level_dbfs,
            "list": receiver.list_size,
            "config": receiver.config.to_dict(),
            "seed": experiment.seed,
        }


def point_record(point: Point) -> dict[str, Any]:
    low, high = point.interval
    counts = {"esn0_db": point.esn0_db, "packets": point.packets, "errors": point.errors}
    return {**counts, "per": point.per, "per_low": low, "per_high": high}


def write_result(path: PathLike, result: Result) -> None:
    points = [{**point_record(p), "failed": p.failed} for _, p in sorted(result.points.items())]
    header = {"format_version": FORMAT_VERSION, "commands": result.commands}
    text = json.dumps({**header, **result.settings(), "points": points}, indent=1)
    one_line = re.sub(r'(?<="failed": )\[\n[\d\s,]*\]', lambda m: "".join(m[0].split()), text)
    write_text(path, one_line + "\n")


def read_result(path: PathLike) -> Result:
    with stored_json(path, "a result of magmsk sim", FORMAT_VERSION) as stored:
        names = ("profile", "code", "delta_a", "payload_bytes")
        link = Link(**{n: stored[n] for n in names}, channel=Channel(**stored["channel"]))
        config = Config.from_dict(stored["config"])
        list_size = 1 if stored["format_version"] == 1 else stored["list"]
        receiver = Receiver(ARITHMETICS[stored["arith"]], config, stored["level_dbfs"], list_size)
        points = {point.esn0_db: point for point in map(_point, stored["points"])}
        condition = stored["condition"] if stored["format_version"] >= 3 else None
        experiment = experiment_of(link, receiver, stored["seed"], condition)
        if not all(isinstance(command, str) for command in stored["commands"]):
            raise InputError("each of its commands must be text")
        return Result(experiment, [*stored["commands"]], points)


def _point(record: dict[str, Any]) -> Point:
    esn0_db, packets, errors, failed = itemgetter("esn0_db", "packets", "errors", "failed")(record)
    check_esn0(esn0_db)
    are_whole = all(type(count) is int for count in (packets, errors, *failed))
    if not (
        are_whole
        and len(failed) <= errors <= packets
        and packets > 0
        and all(0 <= n < packets for n in failed)
    ):
        raise InputError(f"the counts at {esn0_db} dB are impossible")
    return Point(float(esn0_db), packets, Counter({1: errors}), failed)
