"""What the amplitude modulation costs receivers that know nothing of it."""

from collections import Counter
from functools import partial

from magmsk.fec.codes import Code
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import Study
from magmsk.sim.curves import Curves, difference
from magmsk.sim.driver import Point
from magmsk.sim.legacy_programs import PROGRAMS, count_lost, installed_decoders
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver, Stage

SENSITIVITY_PER = 0.2  # ITU-R M.1371 states a receiver's sensitivity at this error rate
_DELTA_AS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
_OURS = "our discriminator"


def _program_curves(study: Study, delta_a: float) -> dict[str, Curves]:
    study.progress(f"{' and '.join(installed_decoders())} at ΔA {delta_a:g}")
    grid, bursts = range(12, 31, 2), min(3 * study.errors, 2000)
    tasks = (partial(count_lost, delta_a, esn0_db, bursts, study.seed) for esn0_db in grid)
    lost = list(study.workers.results(tasks))
    curves = {}
    for name in installed_decoders():
        counts = zip(grid, lost, strict=True)
        curves[name] = Curves([Point(float(db), bursts, Counter({1: n[name]})) for db, n in counts])
        study.record(f"air, conv, ΔA {delta_a:g}, awgn", [name], curves[name])
    return curves


def add_legacy_section(report: Report, study: Study) -> None:
    curves = {}
    for delta_a in _DELTA_AS:
        link, ours = Link("air", Code.CONV, delta_a), {_OURS: Receiver(Stage.LEGACY)}
        curves[delta_a] = {_OURS: study.sweep(link, ours, 0.03, start=9, step=1, end=30)}
        curves[delta_a] |= _program_curves(study, delta_a) if installed_decoders() else {}
    names = list(curves[0])
    absent = [name for name in PROGRAMS if name not in names]
    report.section(
        "Legacy receivers",
        "The Es/N0 at which 20% of the packets are lost, and how much more that is than for plain "
        "GMSK. Our discriminator receiver is a channel filter, an FM discriminator and a slicer, "
        "with ideal timing. gnuais and Dire Wolf get discriminator audio, with noise between the "
        "bursts too, and find the bursts themselves."
        + (f" Not installed, and so left out: {', '.join(absent)}." if absent else ""),
    )
    figure, axes = plots.panels(len(names))
    for axis, name in zip(axes, names, strict=True):
        for delta_a, by_name in curves.items():
            plots.draw_curve(axis, by_name[name].points, f"ΔA {delta_a:g}")
        plots.label_per(axis, name)
    report.figure(figure, "Packet error rate of legacy receivers")
    plain = {name: curves[0][name] for name in names}
    needed = (each.needed(SENSITIVITY_PER) for each in plain.values())
    rows = [("Es/N0 for plain GMSK (dB)", *needed)]
    for delta_a in _DELTA_AS[1:]:
        pairs = ((curves[delta_a][name], plain[name]) for name in names)
        costs = (difference(a.draws(SENSITIVITY_PER), b.draws(SENSITIVITY_PER)) for a, b in pairs)
        rows.append((f"Cost of ΔA {delta_a:g} (dB)", *costs))
    columns = {"quantity": "At PER 20%"} | {name.lower().replace(" ", "_"): name for name in names}
    report.table(Table("legacy", columns, rows, decimals=1), headline=True)
