"""The bit-true model of the core in the FPGA, from the converter's samples to messages."""

from collections.abc import Mapping
from dataclasses import replace

from magmsk.blind.burst_decoder.search import CORE
from magmsk.config import WIDEST_CONFIG
from magmsk.fec.codes import Code
from magmsk.report.false_messages import add_false_messages
from magmsk.report.page import Report, Table
from magmsk.report.study import PER, Study
from magmsk.sim.blind import AT_THE_CORE, BitTrueCore, BlindExperiment
from magmsk.sim.capture import Scene
from magmsk.sim.curves import Curves, difference
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver, Stage

LEVELS_DBFS = (-62, -12, -6)
_WEAK_DBFS, _NEIGHBOUR_DB = -50, 40


def _sweep(study: Study, name: str, scene: Scene, cores: Mapping[str, BitTrueCore]) -> Curves:
    experiment = BlindExperiment(scene, tuple(cores.values()), study.seed)
    start = 5 + (scene.link.code != Code.CONV) - 2.5 * max(scene.link.delta_a - 0.4, 0)
    return study.sweep_trial(
        name, list(cores), experiment, PER, start=start - 0.5, end=12, patience_db=1.5
    )


def add_core_loss(report: Report, study: Study, link: Link) -> None:
    report.section(
        "The whole receiver",
        "The core's path from samples to messages, which finds and synchronises each burst for "
        f"itself: {link}, at PER 1e-2. It exists only in integers, so its word lengths are "
        "measured against the widest that a configuration allows, on the same noise. The last row "
        "is against floating point with ideal synchronisation and as long a list. It includes "
        "detection, synchronisation, estimating length and ΔA, and the list threshold.",
    )
    cores = {"widest": BitTrueCore(config=WIDEST_CONFIG), "core": BitTrueCore(config=study.config)}
    blind = _sweep(study, f"{link}, blind", replace(AT_THE_CORE, link=link), cores)
    listed = {"ideal, with a list": Receiver(Stage.FLOAT, list_size=CORE.candidates)}
    ideal = study.sweep(link, listed, PER, start=3.5)
    rows = [
        ("Es/N0 that the core needs", blind.needed(PER, 1)),
        ("loss of its word lengths", blind.loss(PER, 1)),
        ("loss against ideal floating point", difference(blind.draws(PER, 1), ideal.draws(PER))),
    ]
    report.table(Table("core", {"quantity": "At PER 1e-2", "db": "dB"}, rows), headline=True)


def core_report(study: Study) -> Report:
    report = study.begin("core", "The FPGA core's receiver")
    core = BitTrueCore(config=study.config)
    add_core_loss(report, study, Link())
    report.section(
        "Input level and the next channel",
        "The Es/N0 for PER 1e-2, and its loss against conv at the usual level of "
        f"{INPUT_LEVEL_DBFS:g} dBFS. Each burst has a random start, phase and polarity, and a "
        "carrier error of up to 500 Hz.",
    )
    levels = {
        f"conv at {dbfs:g} dBFS": replace(core, gain_db=dbfs - INPUT_LEVEL_DBFS)
        for dbfs in (INPUT_LEVEL_DBFS, *LEVELS_DBFS)
    }
    curves = _sweep(study, "input levels", AT_THE_CORE, levels)
    rows: list[tuple[object, ...]] = [
        (name, curves.needed(PER, n), curves.loss(PER, n) if n else None)
        for n, name in enumerate(levels)
    ]
    name = f"conv at {_WEAK_DBFS} dBFS, next channel {_NEIGHBOUR_DB} dB stronger"
    scene = replace(AT_THE_CORE, level_dbfs=_WEAK_DBFS, neighbour_db=_NEIGHBOUR_DB)
    beside = _sweep(study, name, scene, {"core": core})
    rows.append((name, beside.needed(PER), difference(beside.draws(PER), curves.draws(PER))))
    for link in (Link(code=Code.TURBO), Link(code=Code.NONE)):
        other = _sweep(study, str(link), replace(AT_THE_CORE, link=link), {"core": core})
        rows.append((str(link), other.needed(PER), None))
    columns = {"case": "Case", "esn0_db": "Es/N0 (dB)", "loss_db": "Loss (dB)"}
    report.table(Table("cases", columns, rows), headline=True)
    add_false_messages(report, study, core, AT_THE_CORE)
    return study.finish(report)
