"""The bit-true model of the core in the FPGA, from the converter's samples to messages."""

from collections.abc import Mapping, Sequence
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

#: At the second, the noise in each of I and Q is that of about 4 steps at the ADC.
LEVELS_DBFS = (-87, -81, -62, -12, -6)
#: The receivers of `add_core_loss`'s curves begin with these two.
_WIDEST, _CORE = range(2)
_WEAK_DBFS, _NEIGHBOUR_DB = -50, 40


def _sweep(study: Study, name: str, scene: Scene, cores: Mapping[str, BitTrueCore]) -> Curves:
    experiment = BlindExperiment(scene, tuple(cores.values()), study.seed)
    start = 5 + (scene.link.code != Code.CONV) - 2.5 * max(scene.link.delta_a - 0.4, 0)
    return study.sweep_trial(
        name, list(cores), experiment, PER, start=start - 0.5, end=12, patience_db=1.5
    )


def _at_level(dbfs: float) -> str:
    return f"at {dbfs:g} dBFS"


def add_core_loss(
    report: Report, study: Study, link: Link, levels_dbfs: Sequence[float] = ()
) -> Curves:
    """Returns the curves of the widest word lengths, of the core, and of the core at each level."""
    report.section(
        "The whole receiver",
        "The core's path from samples to messages, which finds and synchronises each burst for "
        f"itself: {link}, at PER 1e-2. Its word lengths are "
        "measured against the widest that a configuration allows, on the same noise. The last row "
        "is against floating point with ideal synchronisation and as long a list. It includes "
        "detection, synchronisation, estimating length and ΔA, and the list threshold.",
    )
    cores = {"widest": BitTrueCore(config=WIDEST_CONFIG), "core": BitTrueCore(config=study.config)}
    for dbfs in levels_dbfs:
        cores[_at_level(dbfs)] = replace(cores["core"], gain_db=dbfs - INPUT_LEVEL_DBFS)
    blind = _sweep(study, f"{link}, blind", replace(AT_THE_CORE, link=link), cores)
    listed = {"ideal, with a list": Receiver(Stage.FLOAT, list_size=CORE.candidates)}
    ideal = study.sweep(link, listed, PER, start=3.5)
    drawn = blind.draws(PER, _CORE)
    rows = [
        ("Es/N0 that the core needs", blind.needed(PER, _CORE)),
        ("loss of its word lengths", blind.loss(PER, _CORE, _WIDEST)),
        ("loss against ideal floating point", difference(drawn, ideal.draws(PER))),
    ]
    report.table(Table("core", {"quantity": "At PER 1e-2", "db": "dB"}, rows), headline=True)
    return blind


def core_report(study: Study) -> Report:
    report = study.begin("core", "The FPGA core's receiver")
    core = BitTrueCore(config=study.config)
    curves = add_core_loss(report, study, Link(), LEVELS_DBFS)
    report.section(
        "Input level and the next channel",
        "The Es/N0 for PER 1e-2, and its loss against conv at the usual level of "
        f"{INPUT_LEVEL_DBFS:g} dBFS. Each burst has a random start, phase and polarity, and a "
        "carrier error of up to 500 Hz. Levels are at the down-converter's 16-bit output, where "
        "noise of 4 steps at the ADC puts the weakest decodable burst at about -81 dBFS.",
    )
    rows: list[tuple[object, ...]] = [
        (f"conv {_at_level(INPUT_LEVEL_DBFS)}", curves.needed(PER, _CORE), None)
    ]
    rows += [
        (f"conv {_at_level(dbfs)}", curves.needed(PER, n), curves.loss(PER, n, _CORE))
        for n, dbfs in enumerate(LEVELS_DBFS, _CORE + 1)
    ]
    name = f"conv at {_WEAK_DBFS} dBFS, next channel {_NEIGHBOUR_DB} dB stronger"
    scene = replace(AT_THE_CORE, level_dbfs=_WEAK_DBFS, neighbour_db=_NEIGHBOUR_DB)
    beside = _sweep(study, name, scene, {"core": core})
    rows.append((name, beside.needed(PER), difference(beside.draws(PER), curves.draws(PER, _CORE))))
    for link in (Link(code=Code.TURBO), Link(code=Code.NONE)):
        other = _sweep(study, str(link), replace(AT_THE_CORE, link=link), {"core": core})
        rows.append((str(link), other.needed(PER), None))
    columns = {"case": "Case", "esn0_db": "Es/N0 (dB)", "loss_db": "Loss (dB)"}
    report.table(Table("cases", columns, rows), headline=True)
    add_false_messages(report, study, core, AT_THE_CORE)
    return study.finish(report)
