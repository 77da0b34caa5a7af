"""How the receiver does on recordings, of which it is told only the rate and the channel."""

from collections.abc import Mapping
from dataclasses import replace

from magmsk.blind.burst_decoder.search import DEEP
from magmsk.fec.codes import Code
from magmsk.report import plots
from magmsk.report.conditions import add_conditions, add_field_sensitivity
from magmsk.report.false_messages import add_false_messages, add_false_messages_in_the_field
from magmsk.report.page import Report, Table
from magmsk.report.study import CODES, PER, Study
from magmsk.sim.blind import BlindExperiment, HostReceiver, IdealDiscriminator
from magmsk.sim.capture import Scene
from magmsk.sim.curves import Curves, difference
from magmsk.sim.driver import Stop, measure
from magmsk.sim.legacy_programs import AisCatcher, has_ais_catcher
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver

_PLAIN = Link(code=Code.NONE)
#: Each case's name, its scene, and an Es/N0 at which it still loses more than `PER`.
CASES = {
    "carrier error up to 500 Hz": (Scene(), 4.5),
    "carrier error of 1.5 kHz": (Scene(carrier_hz=(1500, 1500)), 4.5),
    "ΔA 0.25": (Scene(Link(delta_a=0.25)), 5),
    "ΔA 0.6": (Scene(Link(delta_a=0.6)), 4),
    "ΔA 0.8": (Scene(Link(delta_a=0.8)), 3.5),
    "five slots, 50 ppm": (Scene(Link(payload_bytes=126), clock_ppm=50), 5),
    "next channel 40 dB stronger": (Scene(neighbour_db=40, level_dbfs=-50), 4.5),
    "no gap between bursts": (Scene(gap_symbols=(0, 0)), 4.5),
}
TRANSMITTERS = {
    "index 0.425": Scene(_PLAIN, index=0.425),
    "index 0.575": Scene(_PLAIN, index=0.575),
    "index 0.425, BT 0.3": Scene(_PLAIN, index=0.425, bt=0.3),
    "index 0.575, BT 0.5, trains with 1010": Scene(
        _PLAIN, index=0.575, bt=0.5, trains_from_one=True
    ),
    "phase noise, 20 Hz wide": Scene(_PLAIN, linewidth_hz=20),
    "phase noise, 100 Hz wide": Scene(_PLAIN, linewidth_hz=100),
    "conv with phase noise, 20 Hz wide": Scene(linewidth_hz=20),
}
TRANSMITTER_ESN0_DB = (10, 15, 25)


def receiver_report(study: Study) -> Report:
    report = study.begin("receiver", "The receiver on recordings")
    conv = _add_sensitivity(report, study)
    _add_ideal(report, study, conv)
    _add_transmitters(report, study)
    add_field_sensitivity(report, study)
    add_conditions(report, study)
    add_false_messages(report, study, HostReceiver(DEEP, study.config), Scene(), counted_links=2)
    add_false_messages_in_the_field(report, study, HostReceiver(DEEP, study.config))
    return study.finish(report)


def _sweep(
    study: Study, name: str, scene: Scene, start: float, others: Mapping[str, HostReceiver] = {}
) -> Curves:
    receivers = {"magmsk rx": HostReceiver(DEEP, study.config), **others}
    experiment = BlindExperiment(scene, tuple(receivers.values()), study.seed)
    return study.sweep_trial(name, list(receivers), experiment, PER, start=start)


def _add_sensitivity(report: Report, study: Study) -> Curves:
    strict = {"magmsk rx --strict": HostReceiver(replace(DEEP, candidates=1), study.config)}
    starts = {Code.NONE: 6, Code.CONV: 4.5, Code.TURBO: 5.5}
    curves = {
        code: _sweep(study, str(Link(code=code)), Scene(Link(code=code)), start, strict)
        for code, start in starts.items()
    }
    baselines = {"ideal uncoded receiver": study.sweep(_PLAIN, {"ideal": Receiver()}, PER, start=8)}
    if has_ais_catcher():
        scene = Scene(_PLAIN, gap_symbols=AisCatcher.GAP_SYMBOLS)
        experiment = BlindExperiment(scene, (AisCatcher(),), study.seed)
        baselines["AIS-catcher"] = study.sweep_trial(
            "plain GMSK", ["AIS-catcher"], experiment, PER, start=8
        )
    report.section(
        "Sensitivity",
        "The Es/N0 at which 1% of 21-byte messages are lost. Recordings are at 96 kS/s, with the "
        "channel 25 kHz off centre. Each burst has a random start, phase and polarity, and a "
        "carrier error of up to 500 Hz. The ideal uncoded receiver is given all of those."
        + (
            " AIS-catcher's bursts are 400 to 800 symbols apart, and ours at most 128."
            if has_ais_catcher()
            else " AIS-catcher is not on the PATH, and so is left out."
        ),
    )
    figure, (axis,) = plots.panels(height=4.4)
    rows = []
    for name, each in baselines.items():
        plots.draw_curve(axis, each.points, f"plain GMSK, {name}", linestyle=":")
        rows.append((str(_PLAIN), name, each.needed(PER)))
    for code, each in curves.items():
        for index, name in enumerate(["magmsk rx", *strict]):
            style = {"color": f"C{2 + code.number}", "linestyle": "--" if index else "-"}
            plots.draw_curve(axis, each.points, f"{Link(code=code)}, {name}", index, **style)
            rows.append((str(Link(code=code)), name, each.needed(PER, index)))
    plots.label_per(axis)
    report.figure(figure, "Packet error rate on recordings")
    columns = {"signal": "Signal", "receiver": "Receiver", "esn0_db": "Es/N0 for PER 1% (dB)"}
    report.table(Table("sensitivity", columns, rows), headline=True)

    report.text("A receiver's gain applies to every ship. MA-GMSK's needs new transmitters too.")
    plain = curves[Code.NONE].draws(PER)
    gains = [
        (f"the receiver, on plain AIS, over {name}", difference(each.draws(PER), plain))
        for name, each in baselines.items()
    ]
    for code in CODES:
        gain = difference(plain, curves[code].draws(PER))
        gains.append((f"MA-GMSK with {code}, over plain AIS on this receiver", gain))
    report.table(Table("gains", {"of": "Gain of", "gain_db": "dB"}, gains), headline=True)
    return curves[Code.CONV]


def _add_ideal(report: Report, study: Study, usual: Curves) -> None:
    report.section(
        "Against ideal synchronisation",
        "Code conv at PER 1%. The ideal receiver is given timing, carrier, level, length, code and "
        f"ΔA, has no neighbour, and always checks all of its {DEEP.candidates} candidates. So the "
        "difference includes what our receiver gives up to keep wrong messages rare.",
    )
    listed = {"ideal, with a list": Receiver(config=study.config, list_size=DEEP.candidates)}
    ideals: dict[Link, Curves] = {}
    rows = []
    for name, (scene, start) in CASES.items():
        ours = usual if scene == Scene() else _sweep(study, name, scene, start)
        if scene.link not in ideals:
            ideals[scene.link] = study.sweep(scene.link, listed, PER, start=start - 0.5)
        ideal = ideals[scene.link]
        loss = difference(ours.draws(PER), ideal.draws(PER))
        rows.append((name, ours.needed(PER), ideal.needed(PER), loss))
    columns = {"case": "Case", "esn0_db": "magmsk rx (dB)", "ideal_db": "Ideal (dB)"}
    report.table(Table("cases", columns | {"loss_db": "Loss (dB)"}, rows), headline=True)


def _add_transmitters(report: Report, study: Study) -> None:
    bursts = 10 * study.errors
    report.section(
        "Imperfect transmitters",
        f"Bursts lost of {bursts:,}: by our receiver, and by a discriminator that is given timing "
        "and carrier. Phase noise is a random walk, named by the width of its spectrum.",
    )
    rows = []
    for name, scene in TRANSMITTERS.items():
        study.progress(name)
        both = BlindExperiment(
            scene, (HostReceiver(DEEP, study.config), IdealDiscriminator()), study.seed
        )
        stop = Stop(bursts, bursts)
        points = [measure(both, esn0_db, stop, study.workers) for esn0_db in TRANSMITTER_ESN0_DB]
        rows.append((name, *(point.errors_of(which) for point in points for which in (0, 1))))
    columns = {"transmitter": "Transmitter"}
    for esn0_db in TRANSMITTER_ESN0_DB:
        columns[f"ours_at_{esn0_db}_db"] = f"Ours at {esn0_db} dB"
        columns[f"discriminator_at_{esn0_db}_db"] = "Discriminator"
    report.table(Table("transmitters", columns, rows), headline=True)
