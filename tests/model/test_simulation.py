import json
from collections import Counter

import numpy as np
import pytest
from scipy.stats import binomtest, norm

from magmsk import Channel, Config, InputError, Link, Workers, read_result, replay, simulate
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Experiment, Point, is_repeatable, run_chunk
from magmsk.sim.receivers import Receiver, Stage
from magmsk.sim.result_file import write_result
from magmsk.sim.statistics import per_interval
from support import ROOT

HERE = Workers(1)


@pytest.mark.parametrize(("errors", "packets"), [(0, 50), (1, 1000), (100, 10**7), (20, 20)])
def test_intervals_equal_scipy_s_exact_ones(errors, packets):
    assert per_interval(errors, packets) == pytest.approx(
        binomtest(errors, packets).proportion_ci(), rel=1e-5
    )


def test_the_interval_of_a_loss_covers_a_known_loss_and_gains_from_shared_noise():
    """Two threshold receivers, 0.1 dB apart, on the same Gaussian noise."""
    rng, covered, widths = np.random.default_rng(1), 0, []
    for _ in range(100):
        points = []
        for esn0_db in (2.0, 2.25, 2.5, 2.75):
            both, either = norm.sf([esn0_db, esn0_db - 0.1])
            counts = rng.multinomial(30_000, [both, either - both, 1 - either]).tolist()
            points.append(Point(esn0_db, 30_000, Counter({3: counts[0], 2: counts[1]})))
        curves = Curves(points, 2)
        loss, alone = curves.loss(1e-2, 1), curves.needed(1e-2)
        covered += loss.low <= 0.1 <= loss.high
        widths.append((loss.high - loss.low) / (alone.high - alone.low))
    assert 88 <= covered < 100
    assert np.mean(widths) < 2**0.5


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


def test_a_receiver_s_outcome_does_not_depend_on_the_others_beside_it():
    link, receivers = Link(channel=Channel("rician")), tuple(map(Receiver, Stage))
    together = run_chunk(Experiment(link, receivers), 7, 3)
    for index, receiver in enumerate(receivers):
        assert np.array_equal(run_chunk(Experiment(link, (receiver,)), 7, 3), together >> index & 1)


def test_seeds_and_chunks_give_different_noise():
    runs = [
        run_chunk(Experiment(Link(), (Receiver(),), seed), 4, chunk)
        for seed, chunk in ((1, 0), (1, 1), (2, 0))
    ]
    assert np.all(abs(np.corrcoef(runs) - np.eye(3)) < 0.1)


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
        (json.dumps({**stored, "format_version": 3}), "newer"),
        (json.dumps(impossible), "impossible"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            simulate(Link(), [3], seed=2, config=Config(survivor_steps=64), path=path)
        assert path.read_text() == text


@pytest.mark.parametrize("arith", ["fixed", "float"])
@pytest.mark.parametrize(
    "link",
    [
        Link(),
        Link("paper", "turbo"),
        Link("air", "turbo", 0.8, 70, Channel("rician", backoff_db=2)),
    ],
    ids=str,
)
def test_a_replayed_packet_fares_as_it_did_in_the_run(link, arith):
    result = simulate(link, [5.5], arith=arith, errors=10**6, packets=1100, workers=HERE)
    failed = result.points[5.5].failed
    assert replay(result).number == failed[0]
    survivor = max(set(range(1100)) - set(failed))
    assert [replay(result, 5.5, n).is_lost for n in (failed[-1], survivor)] == [True, False]
    assert replay(result).describe()["wrong_after_decoding"]


@pytest.mark.parametrize("name", ["conv", "turbo", "none"])
def test_the_published_results_open_and_today_s_model_repeats_them(name):
    result = read_result(ROOT / f"docs/results/{name}.json")
    assert len(result.points) > 10
    assert all(is_repeatable(result.experiment, point) for point in result.points.values())
