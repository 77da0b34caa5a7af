"""The word-length search, step by step."""

from collections.abc import Sequence

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.report.page import Report, Table
from magmsk.report.snr_loss import links_for
from magmsk.report.study import CODES, DELTA_AS, IDEAL, Study
from magmsk.sim.search import GENEROUS, WEAKEST_LEVEL_DBFS, search_word_lengths


def word_lengths_report(
    study: Study,
    budget_db: float,
    codes: Sequence[Code | str] = CODES,
    delta_as: Sequence[float] = DELTA_AS,
    level_dbfs: float = WEAKEST_LEVEL_DBFS,
) -> tuple[Report, Config | None]:
    """The report, and the narrowest configuration found; None if none surely meets the budget."""
    report, links = study.begin("word-lengths", "Word-length search"), links_for(codes, delta_as)
    search = search_word_lengths(
        budget_db,
        study.config,
        links,
        level_dbfs,
        study.errors,
        study.seed,
        study.workers,
        study.progress,
    )
    chosen = search.chosen.config if search.chosen else None
    report.settings |= {"budget_db": budget_db, "level_dbfs": level_dbfs}
    report.settings["chosen"] = chosen and chosen.to_dict()
    report.section(
        "Finalists",
        f"The budget is {budget_db:g} dB against floating point, at PER 1e-2 and 1e-3, with an "
        f"input at {level_dbfs:g} dBFS, on each of: {'; '.join(map(str, links))}. A candidate "
        "meets it if the upper end of every interval does, so more errors a point allow narrower "
        f"formats. {IDEAL}",
    )
    columns = {"bits": "Bits", **{name: name for name in (*GENEROUS, "extrinsic")}}
    rows = [
        (
            candidate.bits,
            *(candidate.config.format_of(name).size for name in list(columns)[1:]),
            candidate.loss_db,
            "chosen" if candidate is search.chosen else "",
        )
        for candidate in search.finalists
    ]
    columns |= {"loss_db": "Worst loss (dB)", "verdict": ""}
    report.table(Table("finalists", columns, rows, decimals=3), headline=True)
    report.section(
        "Path", "Each step drops the bit that costs least. These losses are rough, and at PER 3e-2."
    )
    steps = [(step.bits, step.change, round(step.rough_loss_db, 3)) for step in search.path]
    columns = {"bits": "Bits", "change": "Change", "loss_db": "Worst loss (dB)"}
    report.table(Table("path", columns, steps))
    names = ["floating point", *(f"{candidate.bits} bits" for candidate in search.finalists)]
    for link, curves in search.curves.items():
        study.record(str(link), names, curves)
    return study.finish(report), chosen
