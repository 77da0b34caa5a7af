"""What the core's receiver loses against its floating-point reference, and in which stage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from magmsk.arrays import Array
from magmsk.blind.burst_decoder.search import CORE, DEEP
from magmsk.config import Config
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import PER, Study
from magmsk.sim.blind import AT_THE_CORE
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import under
from magmsk.sim.core_experiment import WEAKEST_DBFS, CoreExperiment, CoreReceiver, threshold_db
from magmsk.sim.core_stages import KEYS, CoreStage
from magmsk.sim.curves import Curves, difference
from magmsk.sim.levels import INPUT_LEVEL_DBFS
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver, Stage
from magmsk.sim.statistics import Estimate

LEVELS_DBFS = (-87, WEAKEST_DBFS, -62, -12, -6)
REFERENCE, BIT_TRUE = str(CoreStage.FLOAT), str(CoreStage.DECODERS)
_LONG_LISTS, _OTHER = "floating point with the host's lists", "the other configuration"
_FADING_PER = 0.1
_MIDDLE = list(CoreStage)[1:-1]


class Comparison:
    """Named receivers, swept on the same recordings."""

    def __init__(
        self,
        study: Study,
        name: str,
        scene: Scene,
        receivers: Mapping[str, CoreReceiver],
        per: float = PER,
        effort: float = 1,
        **range_db: float,
    ) -> None:
        self._names, self._per = list(receivers), per
        experiment = CoreExperiment(scene, tuple(receivers.values()), study.seed)
        range_db = {"start": threshold_db(scene.link), "end": 12, "patience_db": 1.5} | range_db
        self.curves: Curves = study.sweep_trial(
            name, self._names, experiment, per, effort, **range_db
        )

    def index(self, name: str) -> int:
        return self._names.index(name)

    def draws(self, name: str) -> Array:
        return self.curves.draws(self._per, self.index(name))

    def needed(self, name: str) -> Estimate:
        return Estimate.of(self.draws(name))

    def loss(self, name: str, against: str = REFERENCE) -> Estimate:
        return difference(self.draws(name), self.draws(against))


def both_arithmetics(config: Config) -> dict[str, CoreReceiver]:
    return {REFERENCE: CoreReceiver(stage=CoreStage.FLOAT), BIT_TRUE: CoreReceiver(config)}


def at_level(dbfs: float) -> str:
    return f"at {dbfs:g} dBFS"


def at_levels(config: Config) -> dict[str, CoreReceiver]:
    return {
        at_level(dbfs): CoreReceiver(config, gain_db=dbfs - INPUT_LEVEL_DBFS)
        for dbfs in LEVELS_DBFS
    }


def _chain(dbfs: float) -> list[str]:
    """The names of the receivers from floating point to bit-true, at one input level."""
    middle = [f"{stage} {at_level(dbfs)}" for stage in _MIDDLE]
    return [REFERENCE, *middle, BIT_TRUE if dbfs == INPUT_LEVEL_DBFS else at_level(dbfs)]


def _partly_bit_true(config: Config, dbfs: float) -> dict[str, CoreReceiver]:
    gain_db = dbfs - INPUT_LEVEL_DBFS
    receivers = (
        CoreReceiver(config, stage, gain_db=gain_db, is_screened=True) for stage in _MIDDLE
    )
    return dict(zip(_chain(dbfs)[1:-1], receivers, strict=True))


def _variants(config: Config, other: Config | None) -> dict[str, CoreReceiver]:
    receivers = both_arithmetics(config) | _partly_bit_true(config, INPUT_LEVEL_DBFS)
    receivers[_LONG_LISTS] = CoreReceiver(stage=CoreStage.FLOAT, limits=DEEP, is_screened=True)
    return receivers | ({_OTHER: CoreReceiver(other)} if other else {})


def add_core_loss(
    report: Report, study: Study, links: Sequence[Link], other: Config | None = None
) -> Comparison:
    """Returns the first link's comparison, which has the input levels too."""
    compared = {}
    for link in links:
        receivers = _variants(study.config, other)
        if link == links[0]:
            receivers |= at_levels(study.config) | _partly_bit_true(study.config, WEAKEST_DBFS)
        scene = replace(AT_THE_CORE, link=link)
        compared[link] = Comparison(study, f"the core, {link}", scene, receivers)
    _add_totals(report, compared, other is not None)
    _add_shares(report, compared)
    _add_levels(report, links[0], compared[links[0]])
    return compared[links[0]]


def _add_totals(report: Report, compared: Mapping[Link, Comparison], has_other: bool) -> None:
    report.section(
        "The core",
        "The receiver of the FPGA core, from the down-converter's 16 bits to messages, against its "
        "floating-point reference on the same noise. Neither is told anything about a burst. "
        f"Messages have 21 bytes, in white noise at {INPUT_LEVEL_DBFS:g} dBFS, and all is in dB "
        "at PER 1e-2. The core also has shorter lists and fewer tries than magmsk rx. That loss is "
        "measured in floating point, and no word length wins it back.",
    )
    columns = {"signal": "The core at PER 1e-2 (dB)", "esn0_db": "Es/N0"}
    columns |= {"loss_db": "Loss of the word lengths", "lists_db": "Loss of the shorter lists"}
    if has_other:
        columns |= {
            "other_loss_db": "The other's word lengths",
            "difference_db": "The other, less this",
        }
    rows = []
    figure, (axis,) = plots.panels()
    for color, (link, each) in enumerate(compared.items()):
        row = [
            str(link),
            each.needed(BIT_TRUE),
            each.loss(BIT_TRUE),
            each.loss(REFERENCE, _LONG_LISTS),
        ]
        rows.append(row + ([each.loss(_OTHER), each.loss(_OTHER, BIT_TRUE)] if has_other else []))
        styles = {BIT_TRUE: "-", REFERENCE: "--"} | ({_OTHER: ":"} if has_other else {})
        for name, style in styles.items():
            label = f"{link}, {'bit-true' if name == BIT_TRUE else name}"
            points, index = each.curves.points, each.index(name)
            plots.draw_curve(axis, points, label, index, color=f"C{color}", linestyle=style)
    report.table(Table("core_loss", columns, rows, decimals=3), headline=True)
    plots.label_per(axis)
    report.figure(figure, "The core's packet error rate against Es/N0")


def _add_shares(report: Report, compared: Mapping[Link, Comparison]) -> None:
    report.section(
        "The core's stages",
        "They become bit-true one at a time, in signal order, and each is charged with the loss "
        "that it adds. The first stages matter most to a weak input, so that has a column too. "
        "“Not reached” marks a stage that takes the loss beyond about 1.5 dB, and hides the "
        "stages after it.",
    )
    first = next(iter(compared))
    cases = {link.key: (link, INPUT_LEVEL_DBFS, str(link)) for link in compared}
    cases["weakest"] = first, WEAKEST_DBFS, f"{first}, {at_level(WEAKEST_DBFS)}"
    shares = {
        heading: [compared[link].loss(name, before) for before, name in pairwise(_chain(dbfs))]
        for link, dbfs, heading in cases.values()
    }
    report.figure(
        plots.shares(list(map(str, KEYS)), shares), "Each stage's share of the core's loss"
    )
    columns = {"stage": "The core's stages (dB)"} | dict(zip(cases, shares, strict=True))
    rows = list(zip(map(str, KEYS), *shares.values(), strict=True))
    report.table(Table("core_stages", columns, rows, decimals=3), headline=True)
    report.text(" ".join(f"{str(s).capitalize()}: {', '.join(k)}." for s, k in KEYS.items() if k))


def _add_levels(report: Report, link: Link, compared: Comparison) -> None:
    report.section(
        "The core's input level",
        f"The loss with {link}. A level is the signal's power at the down-converter, where 0 dBFS "
        "is a carrier that just reaches full scale. Noise of 4 steps at the ADC puts the weakest "
        "decodable burst at about -81 dBFS.",
    )
    losses = {dbfs: compared.loss(at_level(dbfs)) for dbfs in LEVELS_DBFS}
    losses = dict(sorted({**losses, round(INPUT_LEVEL_DBFS): compared.loss(BIT_TRUE)}.items()))
    report.figure(
        plots.against_level(list(losses), {"": list(losses.values())}),
        "The core's loss against input level",
    )
    columns = {"level_dbfs": "The core's input (dBFS)", "loss_db": "Loss (dB)"}
    report.table(Table("core_levels", columns, list(losses.items())), headline=True)


def add_core_conditions(report: Report, study: Study, links: Sequence[Link]) -> None:
    report.section(
        "The core in the field",
        "The loss of its word lengths with the fleet's faults, and in Rayleigh fading at 10 Hz.",
    )
    rows = []
    for link in links:
        sweeps: dict[str, tuple[float, float, dict[str, float]]] = {
            "fleet": (PER, 1, {"start": threshold_db(link) + 0.5}),
            # This curve is nearly straight, and its errors are ten times as cheap.
            "rayleigh": (_FADING_PER, 4, {"start": 12, "step": 2, "end": 30, "patience_db": 4}),
        }
        for condition, (per, effort, range_db) in sweeps.items():
            scene = replace(under(condition, link), rate=AT_THE_CORE.rate, offset_hz=0)
            name, receivers = f"the core, {link}, {condition}", both_arithmetics(study.config)
            each = Comparison(study, name, scene, receivers, per, effort, **range_db)
            rows.append(
                (condition, str(link), f"{per:.0%}", each.needed(BIT_TRUE), each.loss(BIT_TRUE))
            )
    columns = {"condition": "The core in the field", "signal": "Signal", "per": "PER"}
    columns |= {"esn0_db": "Es/N0 (dB)", "loss_db": "Loss (dB)"}
    report.table(Table("core_conditions", columns, rows, decimals=3), headline=True)


def add_core_against_ideal(report: Report, study: Study, link: Link, compared: Comparison) -> None:
    report.section(
        "The core against an ideal receiver",
        f"With {link}. The ideal receiver is in floating point, is given its synchronisation, and "
        "has as long a list. The loss against it includes detection, synchronisation, estimating "
        "length and ΔA, and the list threshold.",
    )
    listed = {"ideal, with a list": Receiver(Stage.FLOAT, list_size=CORE.candidates)}
    ideal = study.sweep(link, listed, PER, start=threshold_db(link) - 1)
    drawn = compared.draws(BIT_TRUE)
    rows = [
        ("Es/N0 that the core needs", compared.needed(BIT_TRUE)),
        ("loss of its word lengths", compared.loss(BIT_TRUE)),
        ("loss against ideal floating point", difference(drawn, ideal.draws(PER))),
    ]
    report.table(Table("core", {"quantity": "At PER 1e-2", "db": "dB"}, rows), headline=True)
