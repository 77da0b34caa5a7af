import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.list_thresholds import FIRST_SEED, Point, examples_at, fit, rate_at
from magmsk import Link
from magmsk.blind.burst_decoder import list_threshold
from magmsk.blind.burst_decoder.search import DEEP
from magmsk.blind.formats import points_of
from magmsk.sim.blind import BitTrueCore
from magmsk.sim.capture import Scene
from magmsk.sim.false_messages import CRC_PASS_RATE, wrong_word_checks
from word_lengths import configs

WEIGHTS = np.reshape(list_threshold.WEIGHTS, (3, -1))
SHIPPED = np.column_stack([WEIGHTS / 16, -np.array(list_threshold.LEAST_THRESHOLDS) / 16]).ravel()


@given(
    st.integers(0, 2),
    st.tuples(*[st.integers(0, 999)] * 2, *[st.integers(-999, 999)] * 2, st.booleans()),
    configs("nats"),
)
def test_the_threshold_is_the_weighted_sum_that_is_fitted(decoder, features, config):
    points = points_of(config)
    total = WEIGHTS[decoder] @ list_threshold.terms_of(list_threshold.Features(*features), points)
    most = list_threshold.MOST_THRESHOLD / config.nats.lsb
    assert list_threshold.threshold_of(decoder, *features, points) == min(total // 16, most)


def test_the_fit_predicts_the_search_and_keeps_to_its_budget():
    usual = Point("white-noise", Link(), 4.3, 300, weight=1)
    worst = Point("white-noise", Link(), 3.3, 150, budget=0.15)
    examples = {point: examples_at(point) for point in (usual, worst)}
    checks = wrong_word_checks(Scene(), BitTrueCore(limits=DEEP), 3.3, FIRST_SEED, 150)
    predicted, _ = rate_at(worst, examples[worst], SHIPPED, 0.01)
    assert predicted == pytest.approx(1e4 * CRC_PASS_RATE * checks, rel=0.25)
    weights = fit(examples)
    assert rate_at(worst, examples[worst], weights, 0.01)[0] < 0.17 < predicted
    assert rate_at(usual, examples[usual], weights, 0.01)[0] < 0.15
