from collections import Counter

from magmsk.report import b210_core, core_report
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Point
from reporting import column, study


def test_each_level_is_compared_with_the_usual_one(monkeypatch):
    def sweep(_name, cores, *_, **__):
        """From the third on, each loses twice the packets of the one before.

        The PER halves in 0.5 dB.
        """
        losses = [
            Counter({1 << n: 2 ** (17 + max(n - 1, 0) - step) for n in range(len(cores))})
            for step in range(9)
        ]
        return Curves(
            [Point(step / 2, 10**7, each) for step, each in enumerate(losses)], len(cores)
        )

    monkeypatch.setattr(own := study(10), "sweep_trial", sweep)
    monkeypatch.setattr(b210_core, "add_false_messages", lambda *_: None)
    report = core_report(own)
    losses = column(report, "cases", "loss_db")
    by_level = [losses[f"conv at {dbfs} dBFS"] for dbfs in (-18, -87, -81, -62, -12, -6)]
    assert by_level == [None, 0.5, 1, 1.5, 2, 2.5]
    assert list(column(report, "core", "db").values())[1:] == [0, 0]
