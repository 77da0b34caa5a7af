"""The word-length search: the core's loss against its hardware, and what each bit is worth."""

from collections.abc import Callable, Sequence

import numpy as np

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.snr_loss import links_for
from magmsk.report.study import CODES, DELTA_AS, Study
from magmsk.sim.core_stages import CORE_KEYS
from magmsk.sim.hardware_cost import LUTS_PER_BLOCK_RAM, VARIABLES, Cost, extra_cost
from magmsk.sim.search import DEFAULT_LEVEL_DBFS, NEIGHBOUR_DB, Design, Search, search_word_lengths
from magmsk.sim.sensitivity import ROUGH_PER

_LINK_KEYS = ("tap", "filtered", "symbol", "branch")
_FORMATS = [key for key in CORE_KEYS if key not in ("extrinsic_extra_bits", "survivor_steps")]
_FORMATS += ["extrinsic"]


def word_lengths_report(
    study: Study,
    budget_db: float,
    codes: Sequence[Code | str] = CODES,
    delta_as: Sequence[float] = DELTA_AS,
    level_dbfs: float = DEFAULT_LEVEL_DBFS,
    *,
    synthesise: Callable[[Config], Cost] | None = None,
) -> tuple[Report, Config | None]:
    """The report, and the cheapest configuration found; None if none surely meets the budget.

    `synthesise` gives a core's LUTs and block RAMs. Without it they are only estimated.
    """
    report, links = study.begin("word-lengths", "Word-length search"), links_for(codes, delta_as)
    settings = study.errors, study.seed, study.workers, study.progress
    search = search_word_lengths(budget_db, study.config, links, level_dbfs, *settings, synthesise)
    chosen = search.chosen.config if search.chosen else None
    report.settings |= {"budget_db": budget_db, "level_dbfs": search.level_dbfs}
    report.settings["chosen"] = chosen and chosen.to_dict()
    names = ["default", *(f"point-{n}" for n in range(1, len(search.finalists)))]
    finalists = dict(zip(names, search.finalists, strict=True))
    report.configs |= {name: each.config for name, each in finalists.items()}
    report.section(
        "Loss against hardware",
        "The core's loss at PER 1e-2, against floating point on the same 16-bit samples. So it "
        "leaves out the converter's loss, which no word length changes. The input is at "
        f"{search.level_dbfs:g} dBFS, and a burst in the next channel {NEIGHBOUR_DB} dB stronger. "
        f"The loss is the worst of: {'; '.join(map(str, links))}. The chosen point is the cheapest "
        f"whose whole interval is within the budget of {budget_db:g} dB, where a block RAM counts "
        f"as {LUTS_PER_BLOCK_RAM} LUTs. The counts are for Spartan-6, and "
        + ("from Yosys." if synthesise else "only estimated."),
    )
    _add_front(report, search, finalists, budget_db)
    _add_bits(report, search)
    _add_details(report, search, finalists, budget_db)
    for link, curves in search.curves.items():
        study.record(str(link), ["floating point", *names], curves)
    return study.finish(report), chosen


def _verdict(design: Design, search: Search, budget_db: float) -> str:
    is_within = design.loss_db and design.loss_db.high <= budget_db
    return "chosen" if design is search.chosen else "within" if is_within else ""


def _changes(config: Config, before: Config) -> str:
    now, then = config.to_dict(), before.to_dict()
    return ", ".join(f"{key} {str(now[key]).split()[0]}" for key in now if now[key] != then[key])


def _bits(config: Config) -> int:
    return sum(config.format_of(key).width for key in _FORMATS)


def _add_front(
    report: Report, search: Search, finalists: dict[str, Design], budget_db: float
) -> None:
    figure, axes = plots.panels(2)
    shown = [
        each
        for each in search.front
        if each.predicted_db <= 2 * budget_db + finalists["default"].predicted_db
    ]
    for part, (axis, unit) in enumerate(zip(axes, ("LUTs", "block RAMs"), strict=True)):
        predicted = [(each.estimated[part], each.predicted_db) for each in shown]
        axis.plot(*zip(*predicted, strict=True), ".-", color="0.65", label="predicted")
        axis.axhline(budget_db, color="C3", linestyle=":", label="budget")
        for number, (name, each) in enumerate(finalists.items()):
            value, low, high = np.where(np.isfinite(each.loss_db or ()), each.loss_db or (), np.nan)
            label = f"{name}, chosen" if each is search.chosen else name
            spread = np.maximum([[value - low], [high - value]], 0)
            marker, size = ("o", 6) if number else ("*", 14)
            axis.errorbar(each.cost[part], value, spread, fmt=marker, markersize=size, label=label)
        plots.label(axis, unit, "loss (dB)")
    report.figure(figure, "The loss against LUTs, and against block RAMs")
    columns = {"point": "Point", "luts": "LUTs", "block_rams": "Block RAMs"}
    columns |= {"estimated_luts": "Estimated LUTs", "predicted_db": "Predicted (dB)"}
    columns |= {"loss_db": "Measured (dB)", "verdict": "Budget"}
    rows = [
        (
            *(name, round(each.cost.luts), each.cost.block_rams, round(each.estimated.luts)),
            *(round(each.predicted_db, 3), each.loss_db, _verdict(each, search, budget_db)),
        )
        for name, each in finalists.items()
    ]
    report.table(Table("front", columns, rows, decimals=3), headline=True)
    for name, each in finalists.items():
        changes = _changes(each.config, finalists["default"].config) or "the default sizes"
        report.text(f"{report.name}.{name}.toml has {changes}.")


def _add_bits(report: Report, search: Search) -> None:
    report.section(
        "Which bit to drop or add",
        f"Each word length changed alone, against the default, at PER {ROUGH_PER:g}. A loss too "
        "small to measure is taken as a quarter of the loss with one bit less. Drop the bits with "
        "a long bar on the left and none on the right.",
    )
    rows = []
    for variable, losses in search.losses.items():
        row: list[object] = [str(variable), variable.default]
        for bits in (variable.default - 1, variable.default + 1):
            luts, rams = extra_cost(variable, bits) if bits in losses else (None, None)
            row += (
                [round(losses[bits], 3), round(luts or 0), rams] if bits in losses else [None] * 3
            )
        rows.append(row)
    steps = [
        (f"{variable}: {bits}", -extra_cost(variable, bits).total, losses[bits])
        for variable, losses in search.losses.items()
        for bits in range(variable.default - 1, variable.searched[0] - 1, -1)
        if losses.get(bits + 1, 0) < 0.1
    ]
    names, savings, decibels = zip(*steps, strict=True)
    figure, (saved, lost) = plots.panels(2, height=0.2 * len(steps) + 1)
    saved.barh(names, savings, color="C2")
    lost.bar_label(
        lost.barh(names, np.minimum(decibels, 0.3), color="C3"),
        [f"{db:.3f}" if np.isfinite(db) else "fails" for db in decibels],
        padding=3,
        fontsize="small",
    )
    lost.set(yticklabels=[], xlim=(0, 0.35))
    for axis, quantity in ((saved, "hardware saved (LUTs, with block RAMs)"), (lost, "loss (dB)")):
        axis.set_ylim(len(steps) - 0.5, -0.5)
        plots.label(axis, quantity, "")
    report.figure(figure, "What fewer bits save, and what they lose")
    columns = {"variable": "Word length", "bits": "Bits"}
    for key, heading in (("less", "One less"), ("more", "One more")):
        columns |= {
            f"{key}_db": f"{heading}: dB",
            f"{key}_luts": "LUTs",
            f"{key}_block_rams": "Block RAMs",
        }
    report.table(Table("bits", columns, rows), headline=True)
    free = dict.fromkeys(each.key for each in VARIABLES if each not in search.losses)
    report.text(f"Fewer bits save no hardware, and so the default stays, in: {', '.join(free)}.")


def _add_details(
    report: Report, search: Search, finalists: dict[str, Design], budget_db: float
) -> None:
    keys = [*_FORMATS, *_LINK_KEYS]
    columns = {"bits": "Bits", **{key: key for key in keys}}
    columns |= {"loss_db": "Worst loss (dB)", "verdict": "Budget"}
    rows = [
        (
            _bits(each.config),
            *(each.config.format_of(key).size for key in keys),
            *(each.loss_db, _verdict(each, search, budget_db)),
        )
        for each in finalists.values()
    ]
    report.table(Table("finalists", columns, rows, decimals=3), folded_as="The points' formats")
    befores = [finalists["default"], *search.front]
    steps = [
        (
            _bits(each.config),
            _changes(each.config, before.config),
            round(each.predicted_db, 3),
            round(each.estimated.luts),
            each.estimated.block_rams,
        )
        for before, each in zip(befores, search.front, strict=False)
    ]
    columns = {"bits": "Bits", "change": "Change", "loss_db": "Predicted loss (dB)"}
    columns |= {"luts": "LUTs", "block_rams": "Block RAMs"}
    report.table(Table("path", columns, steps), folded_as="The predicted front, step by step")
