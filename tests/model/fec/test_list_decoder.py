import itertools

import numpy as np
import pytest

from magmsk import Config, InputError, Link, Workers, read_result, replay, simulate
from magmsk.fec.list_decoder import Trellis, likeliest_paths
from magmsk.fec.rsc import CONV_RSC
from magmsk.fec.viterbi_decoder import viterbi_trellis
from support import ROOT

WORDS = np.array(list(itertools.product((0, 1), repeat=12)))


@pytest.mark.parametrize("config", [None, Config()])
@pytest.mark.parametrize("seed", range(4))
def test_the_list_holds_the_likeliest_code_words_in_order(config, seed):
    word = np.random.default_rng(seed).integers(-128, 128, (2, 20))
    metrics = np.sort(np.einsum("csk,sk->c", CONV_RSC.encode(WORDS), word))
    paths = likeliest_paths(viterbi_trellis(word, config), 200)
    listed = CONV_RSC.encode(paths.bits[:, :12])
    assert np.array_equal(listed[:, 0], paths.bits)
    assert np.array_equal(np.einsum("csk,sk->c", listed, word), metrics[:200])
    assert np.array_equal(paths.relative_metrics, metrics[:200] - metrics[0])
    assert len(np.unique(paths.bits, axis=0)) == 200


def test_a_list_longer_than_the_code_holds_each_word_once():
    word = np.random.default_rng(1).integers(-128, 128, (2, 11))
    assert len(likeliest_paths(viterbi_trellis(word, Config()), 100).bits) == 8


def test_flips_come_in_order_and_stop_at_the_threshold():
    llrs = np.random.default_rng(2).integers(-99, 99, 12)
    metrics = np.sort(WORDS @ llrs)
    paths = likeliest_paths(Trellis.of_llrs(llrs), 4096, threshold=90)
    assert np.array_equal(paths.bits @ llrs, metrics[metrics <= metrics[0] + 90])
    assert np.array_equal(paths.differences, abs(llrs))


@pytest.mark.parametrize(
    ("code", "size", "esn0_db"), [("conv", 8, 4.14), ("conv", 32, 3.86), ("none", 32, 5.1)]
)
def test_a_tenth_is_lost_where_the_model_written_simulation_says(code, size, esn0_db):
    around = [esn0_db - 0.2, esn0_db + 0.2]
    result = simulate(Link(code=code), around, list_size=size, errors=300, workers=Workers(1))
    worse, better = (point.per for point in result.points.values())
    assert worse > 0.1 > better


def test_flips_repair_turbo_blocks_and_a_listed_run_can_be_replayed(tmp_path):
    options = {"packets": 4096, "errors": 4096, "workers": Workers(1)}
    plain = simulate(Link(code="turbo"), 5, **options).points[5]
    simulate(Link(code="turbo"), 5, list_size=8, path=tmp_path / "r.json", **options)
    stored = read_result(tmp_path / "r.json")
    assert set(stored.points[5].failed) < set(plain.failed)
    assert stored.points[5].errors < 0.75 * plain.errors
    assert replay(stored).is_lost
    with pytest.raises(InputError, match="another list"):
        simulate(Link(code="turbo"), 5, path=tmp_path / "r.json", **options)


@pytest.mark.parametrize("name", ["none", "conv", "turbo"])
def test_a_result_of_format_version_1_opens_and_repeats(name):
    path = ROOT / f"docs/results/{name}.json"
    assert '"format_version": 1,' in path.read_text()
    result = read_result(path)
    assert result.settings()["list"] == 1
    assert replay(result, min(result.points)).is_lost


@pytest.mark.parametrize(("link", "size"), [(Link(), 0), (Link(), 5000), (Link("paper"), 8)])
def test_an_impossible_list_is_refused(link, size):
    with pytest.raises(InputError, match="list"):
        simulate(link, 5, list_size=size)
