from collections import Counter

import pytest

from magmsk import Link
from magmsk.report import (
    b210_core,
    core_report,
)
from magmsk.report.b210_core import add_core_loss
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Point
from reporting import column, study


@pytest.mark.long
def test_the_core_s_own_word_lengths_are_charged_to_it():
    coarse = study(10, channel_tap="s0.6", symbol="s1.1", llr="s1.2")
    add_core_loss(report := coarse.begin("core", ""), coarse, Link())
    needed, own, whole = column(report, "core", "db").values()
    assert needed > 5.6
    assert whole > own > 0.25


def test_each_level_is_compared_with_the_usual_one(monkeypatch):
    def sweep(_study, _name, _scene, cores):
        """Each core loses twice the packets of the one before, and the PER halves in 0.5 dB."""
        losses = [
            Counter({1 << n: 2 ** (16 + n - step) for n in range(len(cores))}) for step in range(9)
        ]
        return Curves(
            [Point(step / 2, 10**7, each) for step, each in enumerate(losses)], len(cores)
        )

    monkeypatch.setattr(b210_core, "_sweep", sweep)
    monkeypatch.setattr(b210_core, "add_false_messages", lambda *_: None)
    report = core_report(study(10))
    losses = column(report, "cases", "loss_db")
    by_level = [losses[f"conv at {dbfs} dBFS"] for dbfs in (-18, -87, -81, -62, -12, -6)]
    assert by_level == [None, 0.5, 1, 1.5, 2, 2.5]
