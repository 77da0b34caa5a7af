import sqlite3
from contextlib import closing
from functools import partial

import pytest

from magmsk import InputError, Workers
from magmsk.sim.journal import journalled

RUN = []


def task(number):
    RUN.append(number)
    return [number, number / 2]


def run(path, numbers, is_killed=False):
    RUN.clear()
    with journalled(Workers(1), path) as workers:
        results = [list(row) for row in workers.results(partial(task, n) for n in numbers)]
        if is_killed:
            raise KeyboardInterrupt
    return results


def test_only_what_a_killed_run_left_undone_is_run_again(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(path := tmp_path / "journal", [1, 3], is_killed=True)
    assert run(path, [0, 1, 2, 3]) == [[0, 0], [1, 0.5], [2, 1], [3, 1.5]]
    assert RUN == [0, 2]
    assert not path.exists()


def test_another_file_and_a_later_version_are_refused_and_kept(tmp_path):
    (notes := tmp_path / "notes").write_text("my notes\n" * 100)
    with closing(sqlite3.connect(later := tmp_path / "later")) as journal:
        journal.execute("PRAGMA user_version = 2")
    for path, cause in ((notes, "not a database"), (later, "version")):
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            run(path, [1])
        assert path.read_bytes() == before


def test_a_run_that_ends_before_any_result_leaves_no_file(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "journal", [], is_killed=True)
    assert list(tmp_path.iterdir()) == []
