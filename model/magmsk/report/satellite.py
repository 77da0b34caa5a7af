"""Reception from orbit: collisions, Doppler, a wrong index, and messages recovered against load."""

from collections.abc import Mapping
from dataclasses import replace

from magmsk.blind.burst_decoder.search import DEEP
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.satellite_papers import add_colavolpe, add_prevost
from magmsk.report.study import Study
from magmsk.satellite.methods import PAPERS
from magmsk.satellite.sic import Sic
from magmsk.satellite.zonal_search import ZonalSearch
from magmsk.sim.blind import HostReceiver, RecordingReceiver
from magmsk.sim.collisions import PLAIN, Collisions, Traffic, TrafficTrial
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Point, Stop, measure
from magmsk.sim.legacy_programs import AisCatcher, has_ais_catcher
from magmsk.sim.link import Link
from magmsk.sim.orbit import SatelliteScene
from magmsk.sim.scene_file import HORIZON_ESN0_DB
from magmsk.sim.statistics import per_interval

_DOPPLER = replace(PLAIN, carrier_hz=(0, 5800))
_LONG_RANGE = replace(PLAIN, link=replace(PLAIN.link, payload_bytes=12))
#: Each scene, and the Es/N0 of its weakest burst.
SCENES = {
    "one, carrier error up to 5.8 kHz": (Collisions(radio=_DOPPLER), 10),
    "one, index 0.45": (Collisions(radio=replace(PLAIN, index=0.45)), 10),
    "one, index 0.55": (Collisions(radio=replace(PLAIN, index=0.55)), 10),
    "two, 10 dB apart": (Collisions((10, 0)), 12),
    "two, 5 dB apart": (Collisions((5, 0)), 12),
    "two, 3 dB apart": (Collisions((3, 0)), 12),
    "two, equal": (Collisions((0, 0)), 12),
    "three, 3 dB apart": (Collisions((6, 3, 0)), 12),
    "four, 8 dB apart": (Collisions((24, 16, 8, 0)), 12),
    "two of message 27, 3 dB apart": (Collisions((3, 0), _LONG_RANGE), 12),
    "two with conv, 3 dB apart": (Collisions((3, 0), replace(PLAIN, link=Link())), 12),
    "two with index 0.47, 3 dB apart": (Collisions((3, 0), replace(PLAIN, index=0.47)), 12),
}
LOADS = (0.25, 0.5, 1, 1.5, 2, 3, 4)
SHARES = {"plain AIS": 0.0, "MA-GMSK": 1.0}
#: Bursts for each of the study's errors.
_SCENE_BURSTS, _METHOD_BURSTS, _LOAD_BURSTS = 36, 6, 12


def satellite_report(study: Study) -> Report:
    report = study.begin("satellite", "Satellite reception")
    _add_scenes(report, study)
    _add_methods(report, study)
    _add_load(report, study)
    add_colavolpe(report, study)
    add_prevost(report, study)
    return study.finish(report)


def _ours(study: Study, cancels: bool = True, separates: bool = True) -> HostReceiver:
    method = ZonalSearch(study.config, DEEP, separates)
    return HostReceiver(config=study.config, satellite=Sic(method, cancels))


def _count(
    study: Study,
    name: str,
    traffic: Traffic,
    esn0_db: float,
    receivers: Mapping[str, RecordingReceiver],
    bursts_an_error: int,
) -> Point:
    study.progress(name)
    trial = TrafficTrial(traffic, tuple(receivers.values()), study.seed)
    bursts = bursts_an_error * study.errors
    point = measure(trial, esn0_db, Stop(bursts, bursts), study.workers)
    study.record(name, list(receivers), Curves([point], len(receivers)))
    return point


def _percent(lost: int, bursts: int) -> float:
    return round(100 * (1 - lost / bursts), 1)


def _add_scenes(report: Report, study: Study) -> None:
    report.section(
        "Collisions, Doppler and a wrong index",
        "magmsk rx --satellite, told only the rate and the channel. Bursts share every second "
        "slot, up to 64 symbols apart. Unless the row says otherwise they are plain AIS, with a "
        "carrier error of up to 4 kHz. The Es/N0 is that of the weakest. A message that is printed "
        "twice counts as wrong.",
    )
    rows = []
    for name, (traffic, esn0_db) in SCENES.items():
        point = _count(study, name, traffic, esn0_db, {"--satellite": _ours(study)}, _SCENE_BURSTS)
        slots = -(-point.packets // len(traffic.above_db))
        lost = point.errors_of_all(0, TrafficTrial.weaker_bit(1))
        weaker = f"{lost:,} of {point.packets - slots:,}" if point.packets > slots else None
        first = f"{point.errors - lost:,} of {slots:,}"
        recovered = _percent(point.errors, point.packets)
        rows.append((name, esn0_db, first, weaker, recovered, point.errors_of(1)))
    columns = {"scene": "Bursts in a slot", "esn0_db": "Es/N0 (dB)", "strongest": "Strongest lost"}
    columns |= {"others": "Others lost", "percent": "Recovered (%)", "wrong": "Wrong"}
    report.table(Table("scenes", columns, rows), headline=True)
    wrong, bursts = sum(row[-1] for row in rows), len(rows) * point.packets
    columns = {"bursts": "Bursts", "wrong": "Wrong", "high": "In 1,000, at most"}
    limit = round(1000 * per_interval(wrong, bursts)[1], 2)
    report.table(Table("wrong", columns, [(bursts, wrong, limit)]), headline=True)


def _add_methods(report: Report, study: Study) -> None:
    receivers: dict[str, RecordingReceiver] = {
        "best": _ours(study),
        "best, no joint detection": _ours(study, separates=False),
        **{name: HostReceiver(satellite=Sic(PAPERS[name])) for name in ("colavolpe", "prevost")},
        "no --satellite": HostReceiver(config=study.config),
        **({"AIS-catcher": AisCatcher()} if has_ais_catcher() else {}),
    }
    report.section(
        "The methods compared",
        f"Per cent recovered of {_METHOD_BURSTS * study.errors:,} bursts, in the same scenes. Both "
        "papers' methods cancel here, are told nothing, and must pass the likelihood test of a "
        "repaired message." + ("" if has_ais_catcher() else " AIS-catcher is not on the PATH."),
    )
    rows, wrong = [], [0] * len(receivers)
    for name, (traffic, esn0_db) in SCENES.items():
        point = _count(study, name, traffic, esn0_db, receivers, _METHOD_BURSTS)
        recovered = (_percent(point.errors_of(n), point.packets) for n in range(len(receivers)))
        rows.append((name, *recovered))
        wrong = [count + point.errors_of(len(wrong) + n) for n, count in enumerate(wrong)]
    columns = {"scene": "Bursts in a slot", **{name: name for name in receivers}}
    report.table(Table("methods", columns, [*rows, ("wrong messages", *wrong)]), headline=True)


def _add_load(report: Report, study: Study) -> None:
    scene = SatelliteScene()
    report.section(
        "Messages against load",
        f"Ships are spread evenly over the footprint of a satellite at {scene.height_km} km, and "
        f"pick slots at random. One on the horizon has an Es/N0 of {HORIZON_ESN0_DB} dB, and ships "
        f"differ by {scene.spread_db} dB. Either none sends MA-GMSK, or all do, with conv at ΔA "
        f"{scene.delta_a} and the same mean power. Each point has {_LOAD_BURSTS * study.errors:,} "
        "bursts, which are the same for all four curves.",
    )
    receivers = {"cancelling": _ours(study), "not cancelling": _ours(study, cancels=False)}
    figure, (axis,) = plots.panels(height=4.4)
    columns, wrong = {"load": "Bursts a slot"}, [0] * len(LOADS)
    table: list[list[float]] = [[load] for load in LOADS]
    for color, (signal, share) in enumerate(SHARES.items()):
        loaded = {f"{signal}, load {n:g}": replace(scene, load=n, share=share) for n in LOADS}
        points = [
            _count(study, name, traffic, HORIZON_ESN0_DB, receivers, _LOAD_BURSTS)
            for name, traffic in loaded.items()
        ]
        for index, name in enumerate(receivers):
            columns[f"{signal} {name}".lower().replace(" ", "_")] = f"{signal}, {name}"
            for number, (row, point) in enumerate(zip(table, points, strict=True)):
                row.append(round(row[0] * (1 - point.errors_of(index) / point.packets), 2))
                wrong[number] += point.errors_of(len(receivers) + index)
            recovered, style = [row[-1] for row in table], "o--" if index else "o-"
            axis.plot(LOADS, recovered, style, color=f"C{color}", label=f"{signal}, {name}")
    plots.label(axis, "bursts sent in a slot", "messages recovered in a slot")
    report.figure(figure, "Messages recovered against load")
    rows = [(*row, count) for row, count in zip(table, wrong, strict=True)]
    report.table(Table("load", columns | {"wrong": "Wrong, in all four"}, rows), headline=True)
