import json

import numpy as np
import pytest

from magmsk import Config, InputError, Link, Workers, read_result, replay, simulate
from magmsk.sim.result_file import write_result

HERE = Workers(1)


def test_it_stops_on_the_error_count_or_the_packet_limit():
    points = simulate(Link(), [5, 12], errors=300, packets=5000, workers=HERE).points
    assert points[5].errors >= 300
    assert points[5].packets == 3072
    assert (points[12].packets, points[12].errors) == (5000, 0)


def test_numbers_may_be_of_any_kind(tmp_path):
    options = {"packets": 1e2, "seed": np.int64(3), "level_dbfs": np.int64(-20), "workers": HERE}
    result = simulate(Link(), (0.1 * n for n in (3, 7)), path=tmp_path / "r.json", **options)
    assert list(read_result(tmp_path / "r.json").points) == [0.3, 0.7]
    assert replay(result, 0.1 + 0.2).esn0_db == 0.3


def test_counts_that_this_model_does_not_repeat_are_not_continued(tmp_path):
    result = simulate(Link(), 5, workers=HERE)
    result.points[5].failed.pop(3)
    write_result(tmp_path / "r.json", result)
    with pytest.raises(InputError, match="does not repeat"):
        simulate(Link(), 6, path=tmp_path / "r.json", workers=HERE)
    with pytest.raises(InputError, match="does not repeat"):
        replay(result)


def test_a_longer_run_goes_on_from_a_shorter_one_and_keeps_its_points(tmp_path):
    options = {"errors": 10**6, "workers": HERE}
    simulate(Link(), [4, 5], packets=1500, path=tmp_path / "r.json", command="first", **options)
    simulate(Link(), [5], packets=4000, path=tmp_path / "r.json", command="second", **options)
    stored = read_result(tmp_path / "r.json")
    assert stored.points[5] == simulate(Link(), [5], packets=4000, **options).points[5]
    assert stored.points[4].packets == 1500
    assert stored.commands == ["first", "second"]


def test_another_run_s_file_or_a_foreign_one_is_not_overwritten(tmp_path):
    path = tmp_path / "r.json"
    simulate(Link(), [3], path=path, workers=HERE)
    stored = json.loads(path.read_text())
    impossible = {**stored, "points": [{**stored["points"][0], "packets": 1}]}
    for text, message in (
        (path.read_text(), "another config, seed"),
        ("precious", "not a result"),
        (json.dumps({**stored, "format_version": 4}), "newer"),
        (json.dumps(impossible), "impossible"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            simulate(Link(), [3], seed=2, config=Config(survivor_steps=64), path=path)
        assert path.read_text() == text
