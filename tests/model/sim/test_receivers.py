"""Error rates against the paper and theory, and against a model-written second simulation."""

from functools import cache

import pytest
from scipy.stats import norm

from magmsk import Link, Workers, simulate
from magmsk.report.paper import STATED_GAINS
from magmsk.sim.curves import sweep
from magmsk.sim.driver import Experiment
from magmsk.sim.receivers import Receiver, Stage

# Es/N0 in dB at each PER, good to about 0.1 dB. This second simulation was model-written from the
# same specification, so it catches slips but is not third-party evidence, as the paper is.
MODEL_WRITTEN = {
    ("paper", "none", 0): {1e-1: 7.21, 1e-2: 8.89, 1e-3: 9.89},
    ("paper", "conv", 0.4): {1e-1: 6.24, 1e-2: 7.76},
    ("paper", "turbo", 0.4): {1e-1: 6.09, 1e-2: 7.26},
    ("paper", "conv", 0.8): {1e-1: 5.92, 1e-2: 7.22, 1e-3: 8.01},
    ("paper", "turbo", 0.8): {1e-1: 5.59, 1e-2: 6.46, 1e-3: 7.14},
    ("air", "turbo", 0.4): {1e-1: 5.11, 1e-2: 6.41},
    ("air", "turbo", 0.8): {1e-1: 4.22, 1e-2: 5.14},
    ("air", "conv", 0.4): {1e-1: 5.10, 1e-2: 6.81},
}


@cache
def curve(*link):
    experiment = Experiment(Link(*link), (Receiver(Stage.FLOAT),))
    return sweep(experiment, min(MODEL_WRITTEN[link]), 300, Workers(1))


@pytest.mark.parametrize("link", MODEL_WRITTEN, ids=str)
@pytest.mark.long
def test_error_rates_match_the_model_written_second_simulation(link):
    ours = {per: curve(*link).needed(per).value for per in MODEL_WRITTEN[link]}
    assert ours == pytest.approx(MODEL_WRITTEN[link], abs=0.2)


@pytest.mark.long
def test_gains_match_those_that_the_paper_states():
    for (code, delta_a, per), (stated_db, _) in STATED_GAINS.items():
        plain, coded = curve("paper", "none", 0), curve("paper", code.value, delta_a)
        assert plain.needed(per).value - coded.needed(per).value == pytest.approx(
            stated_db, abs=0.35
        )


@pytest.mark.parametrize("arith", ["float", "fixed"])
def test_plain_gmsk_agrees_with_bpsk_theory(arith):
    def theory(esn0_db):
        return 1 - (1 - norm.sf((2 * 10 ** (esn0_db / 10)) ** 0.5)) ** 192

    result = simulate(Link(code="none"), [6, 8], arith=arith, errors=2000, workers=Workers(1))
    for esn0_db, point in result.points.items():
        assert theory(esn0_db + 0.1) < point.per < theory(esn0_db - 0.1)
