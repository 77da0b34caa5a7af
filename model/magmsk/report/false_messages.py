"""How often the receiver prints a message that nobody sent."""

from functools import partial

import numpy as np

from magmsk.fec.codes import Code
from magmsk.receiver.search import DEEP, Effort
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import Study
from magmsk.sim.blind import BlindExperiment, Ours
from magmsk.sim.capture import Scene
from magmsk.sim.driver import Stop, measure
from magmsk.sim.false_messages import PASSING, hear_noise, risky_checks
from magmsk.sim.link import Link
from magmsk.sim.statistics import Estimate, per_interval

ESN0_DB = np.arange(2, 6.1, 0.5).tolist()
#: For each lost packet that a point of a curve rests on.
BURSTS, NOISE_SECONDS = 1500, 36
_NOISE_TASKS = 4


def add_false_messages(report: Report, study: Study, effort: Effort = DEEP) -> None:
    receiver, bursts = Ours(effort, study.config), BURSTS * study.errors
    report.section(
        "Wrong messages",
        "A wrong candidate whose stuffing, length and flag are right passes the CRC once in 2^15. "
        "Counting such checks shows which Es/N0 is the worst for each signal, and there the wrong "
        "messages themselves are counted.",
    )
    figure, (axis,) = plots.panels()
    rows = []
    for code in Code:
        scene = Scene(Link(code=code))
        study.progress(f"{scene.link}: wrong messages")
        tasks = (partial(risky_checks, scene, receiver, esn0_db, study.seed) for esn0_db in ESN0_DB)
        expected = [1e4 * PASSING * checks for checks in study.workers.results(tasks)]
        axis.plot(ESN0_DB, expected, "o-", markersize=3, label=str(scene.link))
        worst, experiment = (
            ESN0_DB[np.argmax(expected)],
            BlindExperiment(scene, (receiver,), study.seed),
        )
        point = measure(experiment, worst, Stop(bursts, bursts), study.workers)
        wrong = point.errors_of(1)
        rate = Estimate(*(1e4 * share for share in (wrong / bursts, *per_interval(wrong, bursts))))
        rows.append(
            (
                str(scene.link),
                worst,
                point.packets,
                point.errors,
                wrong,
                rate,
                round(max(expected), 2),
            )
        )
    plots.label(axis, "Es/N0 (dB)", "wrong messages expected in 10,000 bursts")
    report.figure(figure, "Wrong messages expected from the number of checks")
    columns = {
        "signal": "Signal",
        "esn0_db": "Worst Es/N0 (dB)",
        "bursts": "Bursts",
        "lost": "Lost",
    }
    columns |= {"wrong": "Wrong", "wrong_in_10000": "In 10,000", "expected": "Expected from checks"}
    report.table(Table("wrong", columns, rows), headline=True)

    study.progress("noise alone")
    seconds = NOISE_SECONDS * study.errors // _NOISE_TASKS
    hearings = (
        partial(hear_noise, Scene(), receiver, seconds, study.seed, n) for n in range(_NOISE_TASKS)
    )
    totals = np.sum(list(study.workers.results(hearings)), axis=0).tolist()
    columns = {"seconds": "Seconds of noise", "detections": "Examined", "messages": "Messages"}
    report.table(Table("noise", columns, [(seconds * _NOISE_TASKS, *totals)]), headline=True)
