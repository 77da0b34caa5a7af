"""The receiver's report's section on conditions in the field."""

from dataclasses import replace

from magmsk.fec.codes import Code
from magmsk.report.page import Report, Table
from magmsk.report.study import Study
from magmsk.sim.blind import BitTrueCore, BlindExperiment, HostReceiver, RecordingReceiver
from magmsk.sim.conditions import under
from magmsk.sim.driver import Stop, measure
from magmsk.sim.legacy_programs import AisCatcher, has_ais_catcher
from magmsk.sim.link import Link

#: The Es/N0 at which each condition is reported.
ESN0_DB = {
    "fleet": (6.5, 7.5),
    "slow-key-up": (9,),
    "rayleigh": (16, 18, 25),
    "adjacent-tone": (12,),
    "co-channel-tone": (12,),
    "impulses": (12,),
    "gain-step": (25,),
}
#: Each sweep's condition, code and PER, and an Es/N0 at which more than that is lost.
SWEEPS = (
    ("white-noise", Code.NONE, 0.01, 6),
    ("white-noise", Code.CONV, 0.01, 4.5),
    ("fleet", Code.NONE, 0.01, 6.5),
    ("fleet", Code.CONV, 0.01, 5),
    ("slow-key-up", Code.CONV, 0.01, 7),
    ("rayleigh", Code.NONE, 0.1, 17),
    ("rayleigh", Code.CONV, 0.1, 15),
    ("rayleigh", Code.CONV, 0.02, 22),
)


def add_conditions(report: Report, study: Study) -> None:
    bursts = 10 * study.errors
    report.section(
        "In the field",
        f"Bursts lost of {bursts:,} under each condition of magmsk sim, at the same mean power.",
    )
    receivers: dict[str, RecordingReceiver] = {
        "magmsk rx": HostReceiver(config=study.config),
        "magmsk rx --core": BitTrueCore(config=study.config),
    }
    if has_ais_catcher():
        receivers["AIS-catcher"] = AisCatcher()
    stop, rows = Stop(bursts, bursts), []
    for condition, values in ESN0_DB.items():
        study.progress(condition)
        scenes = [under(condition, Link(code=code)) for code in Code]
        if has_ais_catcher():
            scenes = [replace(scene, gap_symbols=AisCatcher.GAP_SYMBOLS) for scene in scenes]
        trials = [BlindExperiment(scene, (*receivers.values(),), study.seed) for scene in scenes]
        for esn0_db in values:
            points = [measure(trial, esn0_db, stop, study.workers) for trial in trials]
            for index, name in enumerate(receivers):
                rows.append((condition, esn0_db, name, *(p.errors_of(index) for p in points)))
    columns = {"condition": "Condition", "esn0_db": "Es/N0 (dB)", "receiver": "Receiver"}
    columns |= {code.value: str(Link(code=code)) for code in Code}
    report.table(Table("conditions", columns, rows), headline=True)


def add_field_sensitivity(report: Report, study: Study) -> None:
    report.section(
        "Sensitivity in the field",
        "The Es/N0 that each condition needs, with the host's receiver, with its floating-point "
        "reference, and with the FPGA core's. All three get the same recordings.",
    )
    receivers = {
        "fixed": HostReceiver(config=study.config),
        "float": HostReceiver(config=study.config, arith="float"),
        "core": BitTrueCore(config=study.config),
    }
    rows = []
    for condition, code, per, start in SWEEPS:
        link = Link(code=code)
        trial = BlindExperiment(under(condition, link), (*receivers.values(),), study.seed)
        name = f"{condition}, {link}"
        curves = study.sweep_trial(name, list(receivers), trial, per, start=start, end=start + 10)
        needed = (curves.needed(per, index) for index in range(len(receivers)))
        rows.append((condition, str(link), f"{per:.0%}", *needed))
    columns = {"condition": "Condition", "signal": "Signal", "per": "PER"}
    columns |= {"fixed_db": "magmsk rx (dB)", "float_db": "--arith float", "core_db": "--core"}
    report.table(Table("field", columns, rows), headline=True)
