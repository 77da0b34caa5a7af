"""What the receiver must reach under each condition, on the host and as the core."""

import numpy as np
import pytest

from magmsk import Code, InputError, Link
from magmsk.sim.blind import HostReceiver
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import under
from magmsk.sim.false_messages import CRC_PASS_RATE, wrong_word_checks
from magmsk.sim.statistics import per_interval
from recordings import lost, received, recorded, sent

TARGETS = [
    ("fleet", "none", 7.5, 0.01),
    ("fleet", "conv", 6.5, 0.01),
    ("slow-key-up", "conv", 9, 0.01),
    ("rayleigh", "none", 18, 0.1),
    ("rayleigh", "conv", 16, 0.1),
    ("rayleigh", "conv", 25, 0.02),
]


@pytest.mark.parametrize(("core", "allowance_db"), [(False, 0), (True, 0.8)], ids=["host", "core"])
@pytest.mark.parametrize(("condition", "code", "esn0_db", "per"), TARGETS)
def test_the_per_is_not_above_its_target(condition, code, esn0_db, per, core, allowance_db):
    samples, bursts = recorded(under(condition, Link(code=code)), esn0_db + allowance_db)
    least, _ = per_interval(lost(samples, bursts, core=core), len(bursts))
    assert least < per


@pytest.mark.parametrize("core", [False, True])
@pytest.mark.parametrize("code", Code)
def test_a_gain_step_costs_nothing(code, core):
    assert lost(*recorded(under("gain-step", Link(code=code)), 25, 200), core=core) <= 1


@pytest.mark.parametrize(
    ("condition", "esn0_db"), [("fleet", 6.5), ("slow-key-up", 7), ("rayleigh", 15)]
)
def test_no_code_is_lost_clearly_more_often_than_plain_ais(condition, esn0_db):
    plain, conv, turbo = (
        lost(*recorded(under(condition, Link(code=code)), esn0_db, 600)) for code in Code
    )
    assert conv < plain
    assert turbo < plain + 2 * np.sqrt(2 * plain)


@pytest.mark.parametrize(
    ("condition", "esn0_db"), [("fleet", 5), ("gain-step", 14), ("co-channel-tone", 5)]
)
def test_under_one_wrong_message_in_10000_is_expected(condition, esn0_db):
    scene = under(condition, Link(code="none"))
    assert 0 < CRC_PASS_RATE * wrong_word_checks(scene, HostReceiver(), esn0_db, 1, 500) < 1e-4


@pytest.mark.parametrize(("condition", "esn0_db"), [("fleet", 6.5), ("rayleigh", 16)])
@pytest.mark.parametrize(("code", "least"), [("none", 0.998), ("conv", 0.99), ("turbo", 0.99)])
def test_the_code_is_told_rightly(condition, esn0_db, code, least):
    messages = received(recorded(under(condition, Link(code=code)), esn0_db)[0])
    assert np.mean([message.code == code for message in messages]) >= least


def test_a_plain_burst_whose_power_ripples_is_not_called_ma_gmsk():
    samples, _ = recorded(under("fleet", Link(code="none")), 12)
    ripple = 1 + 0.15 * np.sin(2 * np.pi * 700 / 96_000 * np.arange(len(samples)))
    assert sum(message.code != "none" for message in received(samples * ripple)) <= 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"arith": "flaot"}, "did you mean 'float'"),
        ({"core": True, "satellite": True}, "neither --core nor"),
        ({"arith": "float", "satellite": True}, "neither --core nor"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        received(sent(), **options)


@pytest.mark.parametrize("core", [False, True])
@pytest.mark.parametrize("code", ["none", "conv"])
@pytest.mark.parametrize(("step_db", "esn0_db", "most"), [(-15, 25, 3), (-20, 35, 24), (10, 15, 1)])
def test_other_gain_steps_are_not_taken_for_the_end(step_db, esn0_db, most, code, core):
    scene = Scene(Link(code=code), gain_step_db=step_db, level_dbfs=-30)
    assert lost(*recorded(scene, esn0_db, 200), core=core) <= most
