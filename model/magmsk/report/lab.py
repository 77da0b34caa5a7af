"""The packet error rate of each step of `magmsk lab`, from a receiver's messages."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from magmsk.lab.plan import Plan
from magmsk.report import plots
from magmsk.report.legacy import SENSITIVITY_PER
from magmsk.report.page import Report, Table
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Point
from magmsk.sim.statistics import Estimate


def lab_report(plan: Plan, payloads: Iterable[bytes]) -> Report:
    """A burst counts as received if all of its bits are among the `payloads`."""
    heard, rows, points = set(payloads), [], defaultdict[str, list[Point]](list)
    others = len(heard)
    for index, step in enumerate(plan.steps):
        received = len(heard.intersection(plan.payloads(index)))
        others -= received
        if sent := max(step.sent, received):
            point = Point(step.level_db, sent, Counter({1: sent - received}))
            points[step.signal].append(point)
            per = Estimate(point.per, *point.interval)
            rows.append((step.signal, step.level_db, sent, point.errors, per))
    settings = {"seed": plan.seed, "equal_mean_power": plan.equal_mean_power, "others": others}
    report = Report("lab", "Packet error rate of a receiver", settings, is_simulated=False)
    level = "Attenuator setting" if plan.has_attenuator else "Level (dB)"
    power = "the same mean power" if plan.equal_mean_power else "the same peak power"
    report.section(
        "By level",
        f"Position reports in every second slot, all signals at {power}. A step that lost nothing "
        f"is not drawn. The log also has {others:,} messages that are not of this plan.",
    )
    figure, (axis,) = plots.panels(height=4.4)
    needed = []
    for name, own in points.items():
        own.sort(key=lambda point: point.esn0_db)
        plots.draw_curve(axis, own, name)
        # A setting may be a level, or an attenuation.
        sign = -1 if own[0].per < own[-1].per else 1
        rising = [Point(sign * p.esn0_db, p.packets, p.losses) for p in own[::sign]]
        draws = Curves(rising).draws(SENSITIVITY_PER)
        needed.append((name, Estimate.of(np.where(np.isfinite(draws), sign * draws, np.inf))))
    axis.axhline(SENSITIVITY_PER, color="0.4", linestyle=":", label="sensitivity")
    plots.label(axis, level.lower().replace("db", "dB"), "packet error rate")
    report.figure(figure, "Packet error rate against level")
    columns = {"signal": "Signal", "level": level, "sent": "Sent", "lost": "Lost", "per": "PER"}
    report.table(Table("steps", columns, rows, decimals=3), headline=True)
    columns = {"signal": "Signal", "level": f"{level} for a PER of {SENSITIVITY_PER:.0%}"}
    report.table(Table("sensitivity", columns, needed), headline=True)
    return report
