"""The bit-true model of the core in the FPGA, from the converter's samples to messages."""

from dataclasses import replace

from magmsk.fec.codes import Code
from magmsk.report.core_loss import (
    BIT_TRUE,
    LEVELS_DBFS,
    Comparison,
    add_core_against_ideal,
    at_level,
    at_levels,
    both_arithmetics,
)
from magmsk.report.false_messages import add_false_messages
from magmsk.report.page import Report, Table
from magmsk.report.study import Study
from magmsk.sim.blind import AT_THE_CORE, BitTrueCore
from magmsk.sim.core_experiment import CoreReceiver
from magmsk.sim.curves import difference
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.link import Link

_WEAK_DBFS, _NEIGHBOUR_DB = -50, 40


def core_report(study: Study) -> Report:
    report = study.begin("core", "The FPGA core's receiver")
    receivers = both_arithmetics(study.config) | at_levels(study.config)
    usual = Comparison(study, f"the core, {Link()}", AT_THE_CORE, receivers)
    add_core_against_ideal(report, study, Link(), usual)
    report.section(
        "Input level and the next channel",
        "The Es/N0 for PER 1e-2, and its loss against conv at the usual level of "
        f"{INPUT_LEVEL_DBFS:g} dBFS. Each burst has a random start, phase and polarity, and a "
        "carrier error of up to 500 Hz. Levels are at the down-converter's 16-bit output, where "
        "noise of 4 steps at the ADC puts the weakest decodable burst at about -81 dBFS.",
    )
    rows: list[tuple[object, ...]] = [
        (f"conv {at_level(INPUT_LEVEL_DBFS)}", usual.needed(BIT_TRUE), None)
    ]
    for name in map(at_level, LEVELS_DBFS):
        rows.append((f"conv {name}", usual.needed(name), usual.loss(name, BIT_TRUE)))
    core = {BIT_TRUE: CoreReceiver(study.config)}
    name = f"conv at {_WEAK_DBFS} dBFS, next channel {_NEIGHBOUR_DB} dB stronger"
    scene = replace(AT_THE_CORE, level_dbfs=_WEAK_DBFS, neighbour_db=_NEIGHBOUR_DB)
    beside = Comparison(study, name, scene, core)
    loss = difference(beside.draws(BIT_TRUE), usual.draws(BIT_TRUE))
    rows.append((name, beside.needed(BIT_TRUE), loss))
    for link in (Link(code=Code.TURBO), Link(code=Code.NONE)):
        other = Comparison(study, str(link), replace(AT_THE_CORE, link=link), core)
        rows.append((str(link), other.needed(BIT_TRUE), None))
    columns = {"case": "Case", "esn0_db": "Es/N0 (dB)", "loss_db": "Loss (dB)"}
    report.table(Table("cases", columns, rows), headline=True)
    add_false_messages(report, study, BitTrueCore(config=study.config), AT_THE_CORE)
    return study.finish(report)
