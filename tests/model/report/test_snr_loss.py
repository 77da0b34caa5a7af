import pytest

from magmsk import Link, Workers
from magmsk.probe import Probe
from magmsk.report import snr_loss, snr_loss_report
from magmsk.sim.curves import sweep
from magmsk.sim.driver import Experiment
from magmsk.sim.receivers import Receiver, Stage
from reporting import column, study


def shares_only(monkeypatch, lowest_per=1e-2):
    """The shares are read at PER 1e-2 and the usual level. A test of the command runs the rest."""
    monkeypatch.setattr(snr_loss, "PERS", (lowest_per,))
    monkeypatch.setattr(snr_loss, "_add_levels", lambda *_: None)


@pytest.mark.parametrize(
    ("formats", "culprit", "signal", "lowest_per"),
    [
        ({"rx_sample": "s0.2"}, "converter", None, 1e-2),
        ({"symbol": "s0.5"}, "matched filter", "symbol", 1e-2),
        ({"llr": "s3.1"}, "demodulator", None, 1e-3),  # so large a loss needs the longer sweep
    ],
)
@pytest.mark.long
def test_a_starved_stage_takes_the_blame(formats, culprit, signal, lowest_per, monkeypatch):
    shares_only(monkeypatch, lowest_per)
    report = snr_loss_report(study(20, **formats), ["turbo"], [0.4], core=False)
    shares = column(report, "stages", "turbo_0.4")
    assert shares.pop(culprit) > 0.5
    assert shares.pop("all quantising") > 0.5
    assert all(abs(share) < 0.25 for share in shares.values())
    saturated, values = (column(report, "ranges", key) for key in ("saturated", "values"))
    assert saturated["filtered"] == 0
    assert signal is None or saturated[signal] > values[signal] / 4


@pytest.mark.parametrize(("level_dbfs", "saturated"), [(-54, 0), (-66, 1024)])
def test_a_gain_that_does_not_fit_is_counted(level_dbfs, saturated):
    probe = Probe()
    Experiment(Link(), (Receiver(level_dbfs=level_dbfs),)).run(7, 0, probe)
    assert (probe.ranges["gain"].overflows, probe.ranges["gain"].values) == (saturated, 1024)


def test_a_hopeless_stage_is_named_and_hides_those_after_it(monkeypatch):
    shares_only(monkeypatch)
    report = snr_loss_report(study(10, rx_sample="s0.1"), "turbo", 0.8, core=False)
    shown = dict(report.tables["stages"].cells())
    assert (shown["converter"], shown["demodulator"]) == ("not reached", "hidden")


@pytest.mark.parametrize("delta_a", [0.4, 0.8])
@pytest.mark.parametrize("code", ["conv", "turbo"])
@pytest.mark.long
def test_the_default_word_lengths_surely_lose_at_most_a_tenth_of_a_db(code, delta_a):
    """At PER 1e-1 and 1e-2. At 1e-3 that takes `make report ARGS=--full`."""
    experiment = Experiment(Link("air", code, delta_a), (Receiver(Stage.FLOAT), Receiver()))
    # It starts just above PER 1e-1, since the points below that bear on neither loss.
    curves = sweep(experiment, 1e-2, 400, Workers(1), start=3.5)
    assert max(curves.loss(per, 1).high for per in (1e-1, 1e-2)) <= 0.1
