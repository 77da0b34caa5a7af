"""`simulate`: one receiver over a range of Es/N0, kept in a file from which it can resume."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError, unknown, whole
from magmsk.files.access import PathLike, is_standard_stream, locked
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
    result = Result(experiment, [command] if command else [])
    if path and is_standard_stream(path):
        raise InputError("a result is kept in a file, to go on from; --json prints the points")
    if (
        path
        and _merge(path, result)
        and not all(is_repeatable(experiment, n) for n in result.points.values())
    ):
        raise InputError(
            f"{path}: this release's model does not repeat its counts; name a new file"
        )

    def save() -> float:
        if path:
            with locked(path):
                _merge(path, result)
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


def _merge(path: PathLike, result: Result) -> bool:
    """Take in what the file holds, if there is one. Another run may be writing to it too."""
    if not Path(path).is_file():
        return False
    stored = read_result(path)
    theirs, ours = stored.settings(), result.settings()
    if differing := [name for name in ours if ours[name] != theirs[name]]:
        raise InputError(
            f"{path}: holds a run with another {', '.join(differing)}; name a new file"
        )
    result.commands = list(dict.fromkeys([*stored.commands, *result.commands]))
    # Both count the same packets in the same order, so the longer run holds the shorter.
    for value, point in stored.points.items():
        if point.packets > result.points.get(value, Point(value)).packets:
            result.points[value] = point
    return True
