import csv
import json
import math
import re

import pytest

from magmsk import Config, Link, Workers, simulate
from magmsk.probe import Probe
from magmsk.report import (
    Study,
    delta_a_report,
    false_messages,
    paper_report,
    plot_results,
    snr_loss_report,
)
from magmsk.report.b210_core import add_core_loss
from magmsk.report.page import Report, Table
from magmsk.sim.blind import AT_THE_CORE, BitTrueCore
from magmsk.sim.curves import sweep
from magmsk.sim.driver import Experiment, run_chunk
from magmsk.sim.receivers import Receiver, Stage
from magmsk.sim.statistics import Estimate


def column(report, table, key):
    return {next(iter(row.values())): row[key] for row in report.tables[table].records()}


def study(errors, **formats):
    return Study(Config.from_dict(formats), errors, workers=Workers(1))


@pytest.mark.parametrize(
    ("formats", "culprit", "signal"),
    [
        ({"rx_sample": "s0.2"}, "converter", None),
        ({"symbol": "s0.5"}, "matched filter", "symbol"),
        ({"llr": "s3.1"}, "demodulator", None),
    ],
)
@pytest.mark.long
def test_a_starved_stage_takes_the_blame(formats, culprit, signal):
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
    run_chunk(Experiment(Link(), (Receiver(level_dbfs=level_dbfs),)), 7, 0, probe)
    assert (probe.ranges["gain"].overflows, probe.ranges["gain"].values) == (saturated, 1024)


def test_the_core_s_own_word_lengths_are_charged_to_it():
    coarse = study(10, channel="s1.8", channel_tap="s0.6", rx_sample="s0.2")
    add_core_loss(report := coarse.begin("core", ""), coarse, Link())
    needed, own, whole = column(report, "core", "db").values()
    assert needed > 5.6
    assert whole > own > 0.25


def test_wrong_messages_are_counted_at_the_worst_snr(monkeypatch):
    for name, value in (("LINKS", [Link()]), ("ESN0_DB", [0, 3.5, 8]), ("COUNTED_BURSTS", 100)):
        monkeypatch.setattr(false_messages, name, value)
    small = study(10)
    false_messages.add_false_messages(
        report := small.begin("", ""), small, BitTrueCore(), AT_THE_CORE
    )
    (row,), (noise,) = (report.tables[name].records() for name in ("wrong", "noise"))
    assert (row["esn0_db"], row["bursts"], row["wrong"]) == (3.5, 1000, 0)
    assert row["wrong_in_10000_high"] == pytest.approx(36.8, abs=0.1)
    assert (noise["seconds"], noise["messages"]) == (360, 0)


def test_a_hopeless_stage_is_named_and_hides_those_after_it():
    report = snr_loss_report(study(10, rx_sample="s0.1"), "turbo", 0.8, core=False)
    shown = dict(report.tables["stages"].cells())
    assert (shown["converter"], shown["demodulator"]) == ("not reached", "hidden")


@pytest.mark.parametrize("delta_a", [0.4, 0.8])
@pytest.mark.parametrize("code", ["conv", "turbo"])
@pytest.mark.long
def test_the_default_word_lengths_surely_lose_at_most_a_tenth_of_a_db(code, delta_a):
    """At PER 1e-2. At 1e-3 that takes `make report ARGS=--full`."""
    experiment = Experiment(Link("air", code, delta_a), (Receiver(Stage.FLOAT), Receiver()))
    assert sweep(experiment, 1e-2, 1000, Workers(1)).loss(1e-2, 1).high <= 0.1


def test_curves_are_named_by_what_tells_them_apart(tmp_path):
    runs = {4: Config(), 20: Config.from_dict({"llr": "s1.3"})}
    results = [
        simulate(Link(), db, config=c, packets=500, workers=Workers(1)) for db, c in runs.items()
    ]
    plot_results(results, tmp_path / "p.svg")
    names = re.findall("<!-- (conv.*) -->", (tmp_path / "p.svg").read_text())
    assert names == ["conv, ΔA 0.4, llr s1.6", "conv, ΔA 0.4, llr s1.3 (no packet lost)"]


@pytest.mark.long
def test_the_paper_report_has_every_result():
    report = paper_report(study(10))
    names = {"spectrum", "peak_power", "information", "streams", "gains", "sensitivity", "legacy"}
    assert names <= set(report.tables)
    assert column(report, "peak_power", "block_db")[0.4] == pytest.approx(
        10 * math.log10(1.44 / 1.04), abs=0.02
    )
    assert all(
        abs(row["gain_db"] - row["paper_db"]) < 0.8 for row in report.tables["gains"].records()
    )
    costs = [cost or math.inf for cost in column(report, "legacy", "our_discriminator").values()][
        1:
    ]
    assert costs == sorted(costs)


@pytest.mark.long
def test_the_delta_a_report_charges_peak_power_and_finds_the_limit_that_is_not_met():
    report = delta_a_report(study(10))
    mean, peak = (column(report, "gain", f"turbo_{kind}_db")[0.4] for kind in ("mean", "peak"))
    assert mean - peak == pytest.approx(1.41, abs=0.01)
    assert [
        delta_a
        for delta_a, said in column(report, "limits", "power_limit").items()
        if said == "met"
    ] == [0, 0.2]
    assert all(row["conv_0.4_db"] is not None for row in report.tables["fading"].records())


def test_a_page_keeps_text_as_text_and_its_files_agree(tmp_path):
    report = Report("r", "Title", {"seed": 1})
    rows = [("ΔA", Estimate(1.0, 0.5, 2.0)), ("b", Estimate(math.inf, 3, math.inf)), ("c", None)]
    report.table(Table("t", {"name": "Name", "loss": "Loss"}, rows))
    page = report.write(tmp_path, "magmsk --config '<script>&.toml'").read_text()
    assert "&lt;script&gt;&amp;.toml" in page
    assert re.findall("<td>(.*?)</td>", page)[:4] == [
        "ΔA",
        "1.00 (0.50 to 2.00)",
        "b",
        "not reached",
    ]
    stored = json.loads((tmp_path / "r.json").read_text())
    assert stored["format_version"] == 1
    assert stored["tables"]["t"][1] == {"name": "b", "loss": None, "loss_low": 3, "loss_high": None}
    lines = (tmp_path / "r.t.csv").read_text("utf-8-sig").splitlines()
    assert list(csv.reader(lines))[:2] == [
        ["name", "loss", "loss_low", "loss_high"],
        ["ΔA", "1.0", "0.5", "2.0"],
    ]
