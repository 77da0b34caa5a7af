"""Workers that keep each task's result on disk, so that a killed run can go on where it stopped."""

import hashlib
import json
import re
import sqlite3
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from magmsk.cache import source_digest
from magmsk.errors import InputError
from magmsk.files.access import blaming, check_version
from magmsk.sim.workers import Workers

FORMAT_VERSION = 1


class JournalledWorkers(Workers):
    """For tasks whose `repr` says all about them, and whose results are rows of numbers."""

    def __init__(self, workers: Workers, journal: sqlite3.Connection) -> None:
        self._workers, self._journal = workers, journal

    def results(self, tasks: Iterable[Callable[[], Any]]) -> Generator[Any, None, None]:
        keys: deque[str] = deque()

        def recalled(task: Callable[[], Any]) -> Callable[[], Any]:
            described = source_digest() + re.sub(r" at 0x\w+", "", repr(task))
            keys.append(hashlib.sha256(described.encode()).hexdigest())
            row = self._journal.execute(
                "SELECT row FROM results WHERE task = ?", [keys[-1]]
            ).fetchone()
            return partial(np.array, json.loads(row[0])) if row else task

        with closing(self._workers.results(map(recalled, tasks))) as results:
            for result in results:
                stored = keys.popleft(), json.dumps(np.asarray(result).tolist())
                self._journal.execute("INSERT OR IGNORE INTO results VALUES (?, ?)", stored)
                yield result


@contextmanager
def journalled(workers: Workers, path: Path) -> Iterator[Workers]:
    """The file is kept only if the run ends early, and has results by then."""
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as journal:
            (version,) = journal.execute("PRAGMA user_version").fetchone()
            with blaming(path):
                check_version(version or FORMAT_VERSION, FORMAT_VERSION)
            journal.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            journal.execute("CREATE TABLE IF NOT EXISTS results (task PRIMARY KEY, row)")
            try:
                yield JournalledWorkers(workers, journal)
                journal.execute("DELETE FROM results")
            finally:
                if not journal.execute("SELECT 1 FROM results").fetchone():
                    path.unlink()
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}; move it away to start afresh") from None
