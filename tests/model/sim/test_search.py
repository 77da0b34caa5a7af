from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from magmsk import Config
from magmsk.sim import search
from magmsk.sim.hardware_cost import VARIABLES, Cost, Variable, extra_cost
from magmsk.sim.search import Design, choose, pareto_front
from magmsk.sim.sensitivity import RoughLoss, losses_by_bits
from magmsk.sim.statistics import Estimate

DEFAULT = Design(Config(), 0.02, Cost(12_000, 40))


@pytest.mark.parametrize("seed", range(5))
def test_the_front_is_that_of_an_exhaustive_search(seed, monkeypatch):
    rng, variables = np.random.default_rng(seed), VARIABLES[:5]
    losses = {v: {n: rng.uniform(0, 0.1) for n in v.searched[-3:]} for v in variables}
    costs = {
        (v, n): Cost(rng.integers(-200, 50), rng.integers(-1, 1)) for v in losses for n in losses[v]
    }
    monkeypatch.setattr(search, "extra_cost", lambda *key: costs[key])
    every = {}
    for values in product(*losses.values()):
        config, db, total = Config(), DEFAULT.predicted_db, DEFAULT.estimated.total
        for v, n in zip(variables, values, strict=True):
            config, db, total = v.set_in(config, n), db + losses[v][n], total + costs[v, n].total
        every[config] = db, total
    unbeaten = {
        c
        for c, (db, total) in every.items()
        if not any(d < db and t <= total for d, t in every.values())
    }
    front = pareto_front(DEFAULT, losses)
    assert {each.config for each in front} == unbeaten
    for each in front:
        assert (each.predicted_db, each.estimated.total) == pytest.approx(every[each.config])


def design(luts, loss_db, high_db, synthesised=None):
    measured = Estimate(loss_db, 0, high_db)
    return Design(Config(), 0, Cost(luts, 40), measured, synthesised and Cost(synthesised, 40))


@pytest.mark.parametrize(
    ("finalists", "chosen"),
    [
        ([(12_000, 0.02, 0.05), (11_000, 0.05, 0.09), (10_000, 0.08, 0.11)], 1),
        ([(12_000, 0.02, 0.05, 12_000), (11_000, 0.05, 0.09, 12_010)], 0),
        ([(12_000, 0.02, 0.11), (12_100, 0.03, 0.09)], None),  # larger and worse
        ([(12_000, 0.08, 0.11), (12_100, 0.03, 0.09)], 1),
        ([(12_000, 0.2, 0.3), (11_000, np.inf, np.inf)], None),
    ],
)
def test_the_choice_is_the_cheapest_that_is_surely_within_the_budget(finalists, chosen):
    designs = [design(*each) for each in finalists]
    assert choose(designs, 0.1) is (None if chosen is None else designs[chosen])


def test_losses_below_the_noise_fall_to_a_quarter_with_each_bit():
    variable, tried = Variable("channel_tap", "fraction_bits"), []

    class Rough:
        def against_base(self, receivers):
            tried.append(bits := receivers[0].config.channel_tap.fraction_bits)
            return [RoughLoss({6: 0.8, 7: 0.04, 8: -0.003}[bits], 0.02)]

    (losses,) = losses_by_bits(Config(), [variable], Rough(), print).values()
    assert tried == [6, 7, 8]
    assert [losses[n] for n in (6, 7, 8, 9, 14, 15)] == [0.8, 0.04, 0.01, 0.0025, 0, 0]


def test_every_value_that_is_searched_is_a_configuration_and_fewer_bits_never_cost_more():
    assert {"channel_tap", "channel", "burst", "phasor", "llr"} <= {v.key for v in VARIABLES}
    for variable in VARIABLES:
        assert variable.set_in(Config(), variable.default) == Config()
        assert len({variable.set_in(Config(), n) for n in variable.searched}) == len(
            variable.searched
        )
        totals = [extra_cost(variable, n).total for n in variable.searched]
        assert totals == sorted(totals)


def test_a_variable_keeps_its_format_s_modes():
    given = Config.from_dict({"llr": "s1.6 floor wrap"})
    narrower = Variable("llr", "fraction_bits").set_in(given, 4)
    assert narrower.llr == replace(given.llr, fraction_bits=4)


def test_a_width_that_loses_nearly_every_packet_is_never_offered():
    variable = Variable("channel", "fraction_bits")
    front = pareto_front(DEFAULT, {variable: {8: np.inf, 13: 0.1, 14: 0}})
    assert [each.config.channel.fraction_bits for each in front] == [14, 13]


@pytest.mark.parametrize(("budget_db", "offered"), [(0.03, [6, 7]), (0.5, [6, 5])])
def test_a_tight_budget_tries_a_wider_core(budget_db, offered):
    front = pareto_front(DEFAULT, {Variable("llr", "fraction_bits"): {5: 0.05, 6: 0, 7: -0.01}})
    finalists = search._finalists(DEFAULT, front, budget_db)
    assert [each.config.llr.fraction_bits for each in finalists] == offered
