"""What a set of word lengths costs, and which block is to blame."""

import math
from collections.abc import Sequence

import numpy as np

from magmsk.config import Config
from magmsk.errors import InputError, listed
from magmsk.fec.codes import Code
from magmsk.probe import Probe
from magmsk.report import plots
from magmsk.report.core_loss import (
    REFERENCE,
    add_core_against_ideal,
    add_core_conditions,
    add_core_loss,
)
from magmsk.report.page import Report, Table
from magmsk.report.signals import add_signals
from magmsk.report.study import CODES, DELTA_AS, IDEAL, PER, PERS, Study, per_name
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Experiment
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver, Stage

LEVELS_DBFS = (-66, -60, -54, -48, -36, -24, -12, -6, -3, 0)
_STAGES = {
    "floating point": Stage.FLOAT,
    "reduced trellis": Stage.REDUCED_TRELLIS,
    "modulator": Stage.MODULATOR,
    "converter": Stage.CONVERTER,
    "matched filter": Stage.MATCHED_FILTER,
    "demodulator": Stage.DEMODULATOR,
    "decoder": Stage.DECODER,
}
_BIT_TRUE = len(_STAGES) - 1
_LINK_COLUMNS = {"code": "Code", "delta_a": "ΔA"}


def links_for(codes: Sequence[Code | str], delta_as: Sequence[float]) -> list[Link]:
    values = np.atleast_1d(delta_as).tolist()
    links = [Link("air", Code(code), delta_a) for code in listed(codes) for delta_a in values]
    if not links:
        raise InputError("a report needs at least one code and one delta-a")
    return list(dict.fromkeys(links))


def snr_loss_report(
    study: Study,
    codes: Sequence[Code | str] = CODES,
    delta_as: Sequence[float] = DELTA_AS,
    *,
    core: bool = True,
    full: bool = False,
    other: Config | None = None,
) -> Report:
    """The FPGA core, with each code at the first ΔA; and then the link with ideal synchronisation.

    `full` adds the core in the field. Without it, the link after the core gets half the errors.
    `other` is a configuration to compare the core with.
    """
    report = study.begin("snr-loss", "SNR loss of the bit-true model")
    stages = {name: Receiver(stage, study.config) for name, stage in _STAGES.items()}
    links = links_for(codes, delta_as)
    for link in links:
        Experiment(link, tuple(stages.values()))  # refuses a ΔA that fixed point cannot take
    first = next((link.delta_a for link in links if link.delta_a), 0)
    each_code = [link for link in links if link.delta_a in (0, first)]
    if other:
        report.settings["other_config"] = Receiver(config=other).config.to_dict()
    if core:
        compared = add_core_loss(report, study, each_code, other)
        if full:
            add_core_conditions(report, study, each_code)
        add_signals(
            report, study, links[0], round(_or_usual(compared.needed(REFERENCE).value), 1), other
        )
        add_core_against_ideal(report, study, links[0], compared)
    effort = 0.5 if core and not full else 1
    curves = {link: study.sweep(link, stages, min(PERS), effort) for link in links}
    _add_totals(report, curves)
    _add_shares(report, curves)
    _add_ranges(report, study, curves)
    _add_levels(report, study, each_code, effort)
    return study.finish(report)


def _or_usual(esn0_db: float) -> float:
    """A sweep may not have reached its error rate."""
    return esn0_db if math.isfinite(esn0_db) else 10


def _add_totals(report: Report, curves: dict[Link, Curves]) -> None:
    report.section(
        "The link",
        "From here on, the stand-alone transmitter and receiver, which is given its "
        "synchronisation. The extra Es/N0, in dB, that they need, against "
        "floating point with the paper's joint trellis. Messages have 21 bytes, in white noise at "
        f"{INPUT_LEVEL_DBFS:g} dBFS. {IDEAL}",
    )
    columns = {f"loss_db_at_{per_name(per)}": f"Loss at PER {per_name(per)} (dB)" for per in PERS}
    rows = [
        (link.code, link.delta_a, *(each.loss(per, _BIT_TRUE) for per in PERS))
        for link, each in curves.items()
    ]
    report.table(Table("loss", _LINK_COLUMNS | columns, rows, decimals=3), headline=True)
    figure, (axis,) = plots.panels(height=4.6)
    for index, (link, each) in enumerate(curves.items()):
        plots.draw_curve(axis, each.points, f"{link}, bit-true", _BIT_TRUE, color=f"C{index}")
        plots.draw_curve(axis, each.points, "", 0, color=f"C{index}", linestyle="--", marker="")
    plots.label_per(axis, "Bit-true (solid) and floating point (dashed)")
    report.figure(figure, "Packet error rate against Es/N0")


def _add_shares(report: Report, curves: dict[Link, Curves]) -> None:
    report.section(
        "The link's stages",
        "Its stages too become bit-true one at a time, and the losses are at PER 1e-2. The reduced "
        "trellis is still floating point, so no word length can win its share back. The other five "
        "are quantising: modulator is carrier, envelope and tx_sample; converter is rx_sample; "
        "matched filter is tap, filtered, gain and symbol; demodulator is branch and llr; decoder "
        "is extrinsic_extra_bits, survivor_steps and early stopping.",
        "“Not reached” marks the stage that takes the loss beyond about 4 dB. It hides the shares "
        "of the stages after it, so widen it first. A share of exactly 0 means that no packet "
        "fared differently.",
    )
    names = list(_STAGES)[1:]
    rows = [
        (link.code, link.delta_a, per, name, each.loss(per, stage, stage - 1))
        for link, each in curves.items()
        for per in PERS
        for stage, name in enumerate(names, 1)
    ]
    shares = {
        str(link): [each.loss(PER, stage, stage - 1) for stage in range(1, len(_STAGES))]
        for link, each in curves.items()
    }
    report.figure(plots.shares(names, shares), "Each stage's share of the link's loss")
    spans = {name: (stage, stage - 1) for stage, name in enumerate(names, 1)}
    spans["all quantising"] = _BIT_TRUE, 1
    summary = [
        (name, *(each.loss(PER, *span) for each in curves.values())) for name, span in spans.items()
    ]
    columns = {"stage": "The link's stages (dB)"}
    columns |= {link.key: str(link) for link in curves}
    report.table(Table("stages", columns, summary, decimals=3), headline=True)
    columns = _LINK_COLUMNS | {"per": "PER", "stage": "Stage", "loss_db": "Loss (dB)"}
    report.table(Table("shares", columns, rows, decimals=3), folded_as="At every error rate")


def _add_ranges(report: Report, study: Study, curves: dict[Link, Curves]) -> None:
    report.section(
        "The link's signals",
        "Real values before they are limited, over 2,048 packets on each link at the Es/N0 where "
        "floating point has a PER of 1e-2. LLRs and extrinsic values that saturate keep their "
        "sign, so look at their stage's share before widening them.",
    )
    probe = Probe()
    for link, each in curves.items():
        esn0_db = each.needed(PER).value
        experiment = Experiment(link, (Receiver(Stage.DECODER, study.config),), study.seed)
        for chunk in range(2):
            experiment.run(_or_usual(esn0_db), chunk, probe)
    columns = {"signal": "Signal", "format": "Format", "limit": "Holds ±", "lowest": "Lowest"}
    columns |= {"highest": "Highest", "saturated": "Saturated or wrapped", "values": "Of"}
    rows = []
    for name, seen in probe.ranges.items():
        number = study.config.format_of(name)
        limit = 1 << number.integer_bits
        counts = seen.overflows, seen.values
        rows.append((name, number.size, limit, seen.lowest, seen.highest, *counts))
    report.table(Table("ranges", columns, rows))


def _add_levels(report: Report, study: Study, links: list[Link], effort: float) -> None:
    report.section(
        "The link's input level",
        "The whole loss at PER 1e-2, in dB. The level is the signal's power at the converter, "
        "where 0 dBFS is a carrier that just reaches full scale. "
        "The matched filter's gain is set to suit each level, as far as its "
        f"format allows: down to about {-20 * math.log10(1 << study.config.gain.integer_bits):.0f} "
        "dBFS. A loss beyond 3 dB is not followed further.",
    )
    receivers = {"floating point": Receiver(Stage.FLOAT)}
    receivers |= {
        f"at {dbfs} dBFS": Receiver(Stage.DECODER, study.config, dbfs) for dbfs in LEVELS_DBFS
    }
    losses = {}
    for link in links:
        curves = study.sweep(link, receivers, PER, effort, patience_db=3)
        losses[str(link)] = [curves.loss(PER, index) for index in range(1, len(receivers))]
    report.figure(plots.against_level(LEVELS_DBFS, losses), "The link's loss against input level")
    columns = {"level_dbfs": "Level (dBFS)"} | {link.key: str(link) for link in links}
    rows = list(zip(LEVELS_DBFS, *losses.values(), strict=True))
    report.table(Table("levels", columns, rows))
