"""The experiments of Colavolpe et al. and of Prévost et al., beside what they claim."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import PER, Study
from magmsk.satellite.crc_trellis import WIDTHS
from magmsk.satellite.prevost import Prevost, Tracking
from magmsk.sim.colavolpe_trial import ColavolpeTrial
from magmsk.sim.curves import Curves, difference
from magmsk.sim.prevost_trial import RECEIVERS, PrevostTrial
from magmsk.sim.statistics import Estimate

#: The interferer's distance below the wanted burst, and where each sweep starts.
SIRS_DB: dict[float | None, float] = {None: 5, 10: 6, 7: 8}
FREQUENCY_ESN0_DB, TEST_ESN0_DB = 12, (3, 5, 7)
#: For each of Prévost's receivers: where its sweep starts, and the gain that the paper gives it.
PREVOST_STARTS_DB, _STATED_GAINS = (8, 7, 6, 5, 4), (None, None, "1", "2.5", None)
#: The symbols that the estimate after detection rests on: both flags and what lies between.
_KNOWN_SYMBOLS = 203
#: The curves are long and each packet is slow, so they get these shares of the study's errors.
_EFFORT, _PREVOST_EFFORT = 0.5, 0.3


def _interferer(sir_db: float | None) -> str:
    return "none" if sir_db is None else f"{sir_db:g} dB below"


def _rows(curves: Curves, names: Sequence[str], axis: Axes) -> list[tuple[object, ...]]:
    """Draws each receiver. Its row has the Es/N0 that it needs, gains, and wrong messages."""
    rows: list[tuple[object, ...]] = []
    for index, name in enumerate(names):
        plots.draw_curve(axis, curves.points, name, index)
        wrong = max(curves.points, key=lambda p: p.errors_of(len(names) + index) / p.packets)
        gains = [curves.loss(per, 0, index) if index else None for per in (10 * PER, PER)]
        count = f"{wrong.errors_of(len(names) + index):,} of {wrong.packets:,}"
        rows.append((name, curves.needed(PER, index), *gains, count))
    return rows


_COLUMNS = {
    "receiver": "Receiver",
    "esn0_db": "Es/N0 for PER 1% (dB)",
    "gain_at_10_percent_db": "Gain at 10% (dB)",
    "gain_at_1_percent_db": "Gain at 1% (dB)",
    "wrong": "Wrong, at the worst Es/N0",
}


def add_colavolpe(report: Report, study: Study) -> None:
    report.section(
        "Colavolpe's experiment",
        "One burst is wanted, and at most one interferes. Both have a delay of up to 64 symbols "
        "and a Doppler shift of 0 to 0.22 of the symbol rate. The receiver knows when the slot "
        "starts, and cancels nothing. Gains are over the bare detector.",
        "The paper says that syndrome decoding gains about 1 dB over bit flipping, and that "
        "neither makes wrong messages much likelier. Its other gains are over an older receiver, "
        "which we have not built.",
    )
    figure, axes = plots.panels(len(SIRS_DB))
    rows, further = [], []
    for axis, (sir_db, start) in zip(axes, SIRS_DB.items(), strict=True):
        trial, name = ColavolpeTrial(sir_db, study.seed), f"interferer {_interferer(sir_db)}"
        names = list(trial.receivers)
        curves = study.sweep_trial(
            name, names, trial, PER, _EFFORT, start=start, step=1, patience_db=6
        )
        rows += [(_interferer(sir_db), *row) for row in _rows(curves, names, axis)]
        further.append((_interferer(sir_db), curves.loss(PER, 1, 2), "about 1"))
        plots.label_per(axis, name)
    report.figure(figure, "Packet error rate of Colavolpe's receiver")
    first = {"interferer": "Interferer"}
    report.table(Table("colavolpe", first | _COLUMNS, rows), headline=True)
    columns = {"gain_db": "Syndrome decoding over flipping at 1% (dB)", "paper": "The paper"}
    report.table(Table("syndrome", first | columns, further), headline=True)
    _add_frequency_errors(report, study)


def _add_frequency_errors(report: Report, study: Study) -> None:
    report.text(
        f"Root-mean-square frequency error over the symbol rate, at {FREQUENCY_ESN0_DB} dB, of the "
        "bursts that decode. The paper asks for 0.01 before detection, and 1e-4 after it. The "
        "Cramér-Rao bound is for noise alone."
    )
    bound = math.sqrt(3 / (2 * math.pi**2 * _KNOWN_SYMBOLS**3 * 10 ** (FREQUENCY_ESN0_DB / 10)))
    rows = []
    for sir_db in SIRS_DB:
        trial = ColavolpeTrial(sir_db, study.seed)
        chunks = range(-(-10 * study.errors // trial.chunk_packets))
        tasks = (partial(trial.frequency_errors, FREQUENCY_ESN0_DB, chunk) for chunk in chunks)
        errors = np.concatenate(list(study.workers.results(tasks)))
        values = [float(f"{value:.2g}") for value in (*np.sqrt(np.mean(errors**2, axis=0)), bound)]
        rows.append((_interferer(sir_db), len(errors), *values))
    columns = {"interferer": "Interferer", "bursts": "Bursts", "before": "Before detection"}
    columns |= {"after": "After detection", "bound": "Bound"}
    report.table(Table("frequency", columns, rows), headline=True)


def add_prevost(report: Report, study: Study) -> None:
    report.section(
        "Prévost's experiment",
        f"One burst with a modulation index of {PrevostTrial.index}. As in the paper, every "
        "receiver is given timing and frequency, and decodes on the trellis that holds the CRC. "
        "The baseline first takes off the phase that Viterbi and Viterbi's estimator finds in 8 "
        "symbols. The paper does not say at which error rate it reads its gains.",
    )
    figure, (axis,) = plots.panels(height=4.4)
    draws = []
    for (name, receiver), start in zip(RECEIVERS.items(), PREVOST_STARTS_DB, strict=True):
        trial = PrevostTrial(receiver, seed=study.seed)
        curves = study.sweep_trial(
            f"index {trial.index}", [name], trial, PER, _PREVOST_EFFORT, start=start, step=1
        )
        plots.draw_curve(axis, curves.points, name)
        draws.append(curves.draws(PER))
    plots.label_per(axis)
    report.figure(figure, "Packet error rate of Prévost's receiver")
    rows = []
    for row, (name, own, stated) in enumerate(zip(RECEIVERS, draws, _STATED_GAINS, strict=True)):
        gains = (difference(draws[n], own) if row > n else None for n in (0, 1))
        rows.append((name, Estimate.of(own), *gains, stated))
    columns = {"receiver": "Receiver", "esn0_db": _COLUMNS["esn0_db"]}
    columns |= {"gain_db": "Gain over the baseline (dB)", "gain_over_12_db": "Over 12 symbols (dB)"}
    report.table(Table("prevost", columns | {"paper": "The paper's gain"}, rows), headline=True)
    _add_likelihood_test(report, study)


def _add_likelihood_test(report: Report, study: Study) -> None:
    report.text(
        "Whatever that trellis gives has a right CRC, so magmsk rx prints a repaired message only "
        "if it passes a likelihood test: “believed” below. Here the index is estimated."
    )
    trial, rows = PrevostTrial(Prevost(Tracking.WITH_INDEX, WIDTHS), seed=study.seed), []
    for esn0_db in TEST_ESN0_DB:
        chunks = range(-(-study.errors // trial.chunk_packets))
        tasks = (partial(trial.likelihood_tests, esn0_db, chunk) for chunk in chunks)
        is_right, passes = np.concatenate(list(study.workers.results(tasks))).T
        kinds = (is_right, is_right & passes, ~is_right, ~is_right & passes)
        rows.append((esn0_db, len(chunks) * trial.chunk_packets, *(int(k.sum()) for k in kinds)))
    columns = {"esn0_db": "Es/N0 (dB)", "bursts": "Bursts", "right": "Right"}
    columns |= {"right_believed": "Of those, believed", "wrong": "Wrong"}
    columns |= {"wrong_believed": "Of those, believed"}
    report.table(Table("belief", columns, rows), headline=True)
