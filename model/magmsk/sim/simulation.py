"""`simulate`: one receiver over a range of Es/N0, kept in a file from which it can resume."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError, unknown, whole
from magmsk.files.access import PathLike
from magmsk.sim.driver import Point, Stop, advance, is_repeatable, point_key
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver
from magmsk.sim.result_file import ARITHMETICS, Result, experiment_of, read_result, write_result
from magmsk.sim.workers import Workers

_SAVE_EVERY_SECONDS = 1


def simulate(
    link: Link,
    esn0_db: Iterable[float] | float,
    *,
    condition: str | None = None,
    arith: str = "fixed",
    config: Config = DEFAULT_CONFIG,
    level_dbfs: float = INPUT_LEVEL_DBFS,
    list_size: int = 1,
    errors: int = Stop.errors,
    packets: int = Stop.packets,
    seed: int = 1,
    path: PathLike | None = None,
    command: str = "",
    workers: Workers | None = None,
    progress: Callable[[Point, bool], None] = lambda *_: None,
) -> Result:
    """Run each Es/N0 until `errors` packets are lost or `packets` are sent.

    The receiver is ideal. With a `condition`, such as "fleet", it is `receive`, on recordings.

    If `path` holds a run of the same experiment, this goes on from its counts and keeps its other
    points. `progress` gets the point after each chunk, and whether it is finished.
    """
    if arith not in ARITHMETICS:
        raise unknown("arithmetic", arith, ARITHMETICS)
    values = [point_key(v) for v in (esn0_db if isinstance(esn0_db, Iterable) else [esn0_db])]
    receiver = Receiver(ARITHMETICS[arith], config, float(level_dbfs), whole("list", list_size))
    experiment = experiment_of(link, receiver, whole("seed", seed), condition)
    stop, workers = Stop(whole("errors", errors), whole("packets", packets)), workers or Workers()
    result = Result(experiment)
    if path and Path(path).exists():
        result = _resumed(path, result)
    if command and command not in result.commands:
        result.commands.append(command)

    def save() -> float:
        if path:
            write_result(path, result)
        return time.monotonic()

    saved_at = save()
    for value in dict.fromkeys(values):
        point = result.points.get(value) or Point(value)
        for _ in advance(experiment, point, stop, workers):
            result.points[value] = point
            if time.monotonic() - saved_at > _SAVE_EVERY_SECONDS:
                saved_at = save()
            progress(point, False)
        saved_at = save()
        progress(point, True)
    return result


def _resumed(path: PathLike, wanted: Result) -> Result:
    stored = read_result(path)
    theirs, ours = stored.settings(), wanted.settings()
    if differing := [name for name in ours if ours[name] != theirs[name]]:
        raise InputError(
            f"{path}: holds a run with another {', '.join(differing)}; name a new file"
        )
    if not all(is_repeatable(wanted.experiment, point) for point in stored.points.values()):
        raise InputError(
            f"{path}: this release's model does not repeat its counts; name a new file"
        )
    return stored
