"""How often a receiver prints a message that nobody sent."""

from dataclasses import replace
from functools import partial

import numpy as np

from magmsk.fec.codes import Code
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import Study
from magmsk.sim.blind import BlindExperiment, HostReceiver
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import CONDITIONS, under
from magmsk.sim.driver import Stop, measure
from magmsk.sim.false_messages import CRC_PASS_RATE, receive_noise, wrong_word_checks
from magmsk.sim.link import Link
from magmsk.sim.statistics import Estimate, per_interval

LINKS = (
    Link(),
    Link(code=Code.NONE),
    Link(code=Code.TURBO),
    Link(delta_a=0.25),
    Link(delta_a=0.8),
    Link(payload_bytes=53),
    Link(payload_bytes=126),
)
ESN0_DB = np.arange(2, 5.6, 0.5).tolist()
FIELD_ESN0_DB = {name: (3.5, 4.5, 5.5, 6.5) for name in CONDITIONS if name != "white-noise"}
FIELD_ESN0_DB |= dict.fromkeys(("rayleigh", "gain-step"), (8, 11, 14, 17))
_FIELD_CODES = (Code.NONE, Code.CONV)
#: Each of these is multiplied by the study's `errors`.
SCANNED_BURSTS, COUNTED_BURSTS, NOISE_SECONDS = 5, 500, 36
_NOISE_TASKS = 4


def add_false_messages(
    report: Report, study: Study, receiver: HostReceiver, usual: Scene, counted_links: int = 1
) -> None:
    """For the first `counted_links`, the wrong messages themselves are counted."""
    report.section(
        "Wrong messages",
        "A wrong candidate whose stuffing, length and flag are right passes the CRC once in 2^15. "
        "Counting such checks gives the rate to expect, and shows which Es/N0 is the worst. There, "
        "the wrong messages themselves are counted for the most usual signals.",
    )
    figure, (axis,) = plots.panels()
    rows, bursts = [], COUNTED_BURSTS * study.errors
    for index, link in enumerate(LINKS):
        scene, name = replace(usual, link=link), f"{link}, {link.payload_bytes} bytes"
        study.progress(f"{name}: wrong messages")
        scan = partial(
            wrong_word_checks,
            scene,
            receiver,
            seed=study.seed,
            bursts=SCANNED_BURSTS * study.errors,
        )
        checks = study.workers.results(partial(scan, esn0_db) for esn0_db in ESN0_DB)
        expected = [round(1e4 * CRC_PASS_RATE * count, 2) for count in checks]
        axis.plot(ESN0_DB, expected, "o-", markersize=3, label=name)
        worst = ESN0_DB[np.argmax(expected)]
        counted: list[object] = [None] * 3
        if index < counted_links:
            experiment = BlindExperiment(scene, (receiver,), study.seed)
            wrong = measure(experiment, worst, Stop(bursts, bursts), study.workers).errors_of(1)
            shares = wrong / bursts, *per_interval(wrong, bursts)
            counted = [bursts, wrong, Estimate(*(1e4 * share for share in shares))]
        rows.append((name, worst, max(expected), *counted))
    plots.label(axis, "Es/N0 (dB)", "wrong messages expected in 10,000 bursts")
    report.figure(figure, "Wrong messages expected from the number of checks")
    columns = {"signal": "Signal", "esn0_db": "Worst Es/N0 (dB)", "expected": "Expected in 10,000"}
    columns |= {"bursts": "Bursts", "wrong": "Wrong", "wrong_in_10000": "Counted in 10,000"}
    report.table(Table("wrong", columns, rows), headline=True)

    study.progress("noise alone")
    seconds = NOISE_SECONDS * study.errors // _NOISE_TASKS
    listen = partial(receive_noise, usual, receiver, seconds, study.seed)
    counts = study.workers.results(partial(listen, task) for task in range(_NOISE_TASKS))
    totals = [seconds * _NOISE_TASKS, *np.sum(list(counts), axis=0).tolist()]
    columns = {"seconds": "Seconds of noise", "detections": "Examined", "messages": "Messages"}
    report.table(Table("noise", columns, [totals]), headline=True)


def add_false_messages_in_the_field(report: Report, study: Study, receiver: HostReceiver) -> None:
    report.text("In the field: the most expected in 10,000 bursts, at any Es/N0 of the scan.")
    rows, bursts = [], SCANNED_BURSTS * study.errors
    for condition, values in FIELD_ESN0_DB.items():
        study.progress(f"{condition}: wrong messages")
        row: list[object] = [condition]
        for code in _FIELD_CODES:
            scan = partial(wrong_word_checks, under(condition, Link(code=code)), receiver)
            checks = study.workers.results(partial(scan, db, study.seed, bursts) for db in values)
            row.append(round(1e4 * CRC_PASS_RATE * max(checks), 2))
        rows.append(row)
    columns = {"condition": "Condition"} | {c.value: str(Link(code=c)) for c in _FIELD_CODES}
    report.table(Table("wrong_in_the_field", columns, rows), headline=True)
