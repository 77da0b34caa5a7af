"""The SNR loss report's section on each signal of the core, against its format."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from magmsk.config import Config
from magmsk.fixed import Format
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import Study
from magmsk.sim.blind import AT_THE_CORE
from magmsk.sim.core_experiment import WEAKEST_DBFS
from magmsk.sim.core_signals import BURSTS, EDGES, Statistics, measure_signals
from magmsk.sim.core_stages import CORE_KEYS
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.link import Link

_STRONG_DBFS, _STRONG_ESN0_DB = -6, 25
_ORDER = ["rx_sample", *CORE_KEYS]
_Signals = Mapping[str, Statistics]


def _unused_bits(number: Format, largest: float) -> int:
    """At the top of the word."""
    needed = math.floor(math.log2(max(largest, number.lsb))) + 1
    return max(number.integer_bits - needed, 0)


def _draw_word(axis: Axes, row: float, number: Format, largest: float, color: str) -> None:
    """A box for each bit of the magnitude, which is hollow if no value reaches it."""
    bits = np.arange(-number.fraction_bits, number.integer_bits)
    unused = _unused_bits(number, largest)
    colors = [color] * (len(bits) - unused) + ["white"] * unused
    axis.barh(row, 1, 0.2, bits, align="edge", color=colors, edgecolor="0.25", linewidth=0.5)


def add_signals(
    report: Report, study: Study, link: Link, esn0_db: float, other: Config | None
) -> None:
    cases = {
        f"{INPUT_LEVEL_DBFS:g} dBFS at {esn0_db:g} dB": (INPUT_LEVEL_DBFS, esn0_db),
        f"{WEAKEST_DBFS:g} dBFS at {esn0_db:g} dB": (WEAKEST_DBFS, esn0_db),
        f"{_STRONG_DBFS:g} dBFS at {_STRONG_ESN0_DB:g} dB": (_STRONG_DBFS, _STRONG_ESN0_DB),
    }
    report.section(
        "The core's signals",
        f"Over {BURSTS} bursts of {link}. Each box is one bit of a format, and the histogram above "
        "it is of the signal's magnitude in floating point. Values to the right of the boxes "
        "overflow, and those to the left are lost in rounding. No value reaches a hollow box, in "
        "any of the three cases. An agc_gain beyond its boxes is kept with a lower binary point.",
        "The table is for the first case, unless a heading names another. "
        "The signal-to-quantisation-noise ratio (SQNR) is against floating point. Its own is what "
        "the format alone would give, and the whole includes every error before it. Rounding "
        "costs about 0.01 dB of sensitivity once it is 26 dB under the channel's noise. LLRs and "
        "precisions saturate by design, so for them read the stage's loss instead.",
    )
    study.progress(f"{link}: signals")
    runs = [(study.config, *case) for case in cases.values()]
    runs += [(other, INPUT_LEVEL_DBFS, esn0_db)] if other else []
    measured: list[_Signals] = list(
        study.workers.results(
            partial(
                measure_signals,
                config,
                replace(AT_THE_CORE, link=link, level_dbfs=dbfs),
                db,
                study.seed,
            )
            for config, dbfs, db in runs
        )
    )
    own, compared = dict(zip(cases, measured, strict=False)), measured[-1] if other else None
    usual, weakest, _ = own.values()
    names = sorted(usual, key=lambda name: _ORDER.index(name.split()[0]))
    largest = {name: max(each[name].largest for each in own.values()) for name in names}
    _add_histograms(report, own, compared, largest)
    columns = {"signal": "Signal", "format": "Format", "unused_bits": "Unused bits"}
    columns |= {"overflows": "Overflows", "values": "Of", "own_sqnr_db": "Own SQNR (dB)"}
    columns |= {"sqnr_db": "Whole SQNR (dB)", "weakest_sqnr_db": f"At {WEAKEST_DBFS:g} dBFS"}
    columns |= {"most_overflowing": "Overflows in the worst case"}
    if compared:
        columns |= {"other_format": "Other: format", "other_overflows": "Overflows"}
        columns |= {"other_sqnr_db": "Whole SQNR (dB)"}
    rows = []
    for name in names:
        number, _, _, overflows, values, *sqnrs = usual[name]
        row = [name, number.size, _unused_bits(number, largest[name]), overflows, values]
        row += [round(sqnr, 1) for sqnr in (*sqnrs, weakest[name].sqnr_db)]
        most = max(each[name].overflows / each[name].values for each in own.values())
        row.append(f"{most:.2%}" if most else None)
        if compared:
            seen = compared[name]
            row += [seen.format.size, seen.overflows, round(seen.sqnr_db, 1)]
        rows.append(row)
    report.table(Table("signals", columns, rows))


def _add_histograms(
    report: Report,
    cases: Mapping[str, _Signals],
    compared: _Signals | None,
    largest: Mapping[str, float],
) -> None:
    figure, (axis,) = plots.panels(height=0.42 * len(largest) + 1, width=10)
    for row, name in enumerate(largest):
        for index, (case, signals) in enumerate(cases.items()):
            counts = signals[name].histogram
            # A square root, so that the tails show.
            heights = np.where(counts, row - 0.55 * np.sqrt(counts / counts.max()), np.nan)
            style: dict[str, Any] = {
                "color": f"C{index}",
                "alpha": 0.45,
                "label": "" if row else case,
            }
            axis.bar(EDGES[:-1], heights - row, np.diff(EDGES), row, align="edge", **style)
        _draw_word(axis, row, signals[name].format, largest[name], "0.7")
        if compared:
            _draw_word(axis, row + 0.2, compared[name].format, largest[name], "gold")
    if compared:
        axis.barh(0, 0, color="gold", label="the other configuration")
    axis.set_yticks(range(len(largest)), [f"{n}  {signals[n].format.size}" for n in largest])
    axis.set(xlim=(EDGES[0], EDGES[-1]), ylim=(len(largest) - 0.4, -0.8))
    axis.grid(False, axis="y")
    axis.set_xlabel("magnitude, as a power of two")
    figure.legend(loc="outside upper center", ncols=4, fontsize="small")
    report.figure(figure, "Each signal's magnitudes against the bits of its format")
