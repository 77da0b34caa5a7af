"""The measurements behind a choice of ΔA."""

import math

from magmsk.arrays import Array
from magmsk.fec.codes import Code
from magmsk.modem.modulator import HIGH_LEVEL
from magmsk.modem.spectrum import mask_margin_db
from magmsk.report.legacy import add_legacy_section
from magmsk.report.page import Report, Table
from magmsk.report.study import CODES, IDEAL, PER, Study
from magmsk.report.waveform import random_bursts
from magmsk.sim.blind import BlindExperiment, HostReceiver
from magmsk.sim.capture import Scene
from magmsk.sim.channel import Channel
from magmsk.sim.curves import difference
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver, Stage

_DELTA_AS = (0.2, 0.3, 0.4, 0.6, 0.8, 1.0)
_BACKOFFS_DB = (-3.0, 0.0, 3.0, 6.0)
#: Each channel, its PER, and an Es/N0 at which every signal loses more than that.
_FADINGS = {
    "Rician, K 10 dB, 10 Hz": (Channel("rician"), 1e-2, 7),
    "Rayleigh, 10 Hz": (Channel("rayleigh"), 1e-1, 13),
    "Rayleigh, 1 Hz": (Channel("rayleigh", doppler_hz=1), 1e-1, 11.5),
}


def delta_a_report(study: Study) -> Report:
    report = study.begin("delta-a", "Choosing ΔA")
    plain = _needed(study, Link(code=Code.NONE))
    _add_gains(report, study, plain)
    add_legacy_section(report, study)
    _add_amplifier(report, study, plain)
    _add_fading(report, study)
    _add_limits(report, study)
    return study.finish(report)


def _needed(study: Study, link: Link) -> Array:
    return study.sweep(link, {"bit-true": Receiver(Stage.DECODER, study.config)}, PER).draws(PER)


def _needed_in_fading(study: Study, link: Link, per: float, start: float) -> Array:
    trial = BlindExperiment(Scene(link), (HostReceiver(config=study.config),), study.seed)
    # Fading makes a curve shallow, so the same uncertainty in PER is far more in dB.
    effort, name = max(round(40 * per), 1), f"{link}, {link.channel}"
    curves = study.sweep_trial(name, ["magmsk rx"], trial, per, effort, start=start, step=1.5)
    return curves.draws(per)


def _add_gains(report: Report, study: Study, plain: Array) -> None:
    report.section(
        "Gain for new receivers",
        "In dB over plain GMSK into the same bit-true receiver, at PER 1e-2 in white noise. At "
        f"equal peak power, the high level is the level of the plain burst. {IDEAL}",
    )
    rows = []
    for delta_a in _DELTA_AS:
        links = [Link("air", code, delta_a) for code in CODES]
        needed, price = [_needed(study, link) for link in links], links[0].levels.below_peak_db
        gains = [difference(plain, draws + extra) for extra in (0, price) for draws in needed]
        rows.append((delta_a, *gains))
    columns = {"delta_a": "ΔA"}
    columns |= {
        f"{code}_{kind}_db": f"{code}, equal {kind}" for kind in ("mean", "peak") for code in CODES
    }
    report.table(Table("gain", columns, rows, decimals=1), headline=True)


def _add_amplifier(report: Report, study: Study, plain: Array) -> None:
    report.section(
        "Through a saturating amplifier",
        "Rapp's model with smoothness 2 and no predistortion. Back-off is that of the high "
        "level's drive. The gain is in dB at PER 1e-2, over plain GMSK at the amplifier's full "
        "saturated power, so it includes the power that the back-off gives up. The receiver is "
        "given the compressed ΔA.",
    )
    rows = []
    for delta_a in (0.4, 0.8):
        bursts = random_bursts(delta_a, study.config, study.seed)
        for backoff_db in _BACKOFFS_DB:
            channel = Channel(backoff_db=backoff_db)
            links = [Link("air", code, delta_a, channel=channel) for code in CODES]
            levels = links[0].levels
            gains = [
                difference(plain, _needed(study, link) + levels.below_peak_db) for link in links
            ]
            margin = min(mask_margin_db(channel.amplify(burst, HIGH_LEVEL)) for burst in bursts)
            output = round(levels.delta_a, 2), round(levels.below_peak_db, 1)
            rows.append((delta_a, backoff_db, *output, *gains, round(margin, 1)))
    columns = {"delta_a": "ΔA", "backoff_db": "Back-off (dB)", "delta_a_out": "ΔA out"}
    columns |= {"below_saturation_db": "Mean under saturation (dB)"}
    columns |= {f"{code}_gain_db": f"Gain, {code}" for code in CODES}
    columns["margin_db"] = "Mask margin (dB)"
    report.table(Table("amplifier", columns, rows, decimals=1), headline=True)


def _add_fading(report: Report, study: Study) -> None:
    report.section(
        "In flat fading",
        "Gain in dB over plain GMSK in the same channel, at equal mean power. Here the receiver is "
        "magmsk rx, which is told nothing. It estimates the fading, and weights each symbol by it. "
        "At 162 MHz, 10 Hz of Doppler is 36 knots.",
    )
    coded = [(code, delta_a) for code in CODES for delta_a in (0.4, 0.8)]
    rows = []
    for name, (channel, per, start) in _FADINGS.items():
        plain = _needed_in_fading(study, Link(code=Code.NONE, channel=channel), per, start)
        links = [Link("air", *pair, channel=channel) for pair in coded]
        gains = [difference(plain, _needed_in_fading(study, link, per, start)) for link in links]
        rows.append((name, per, round(float(plain[0]), 1), *gains))
    columns = {"channel": "Channel", "per": "PER", "plain_esn0_db": "Plain needs (dB)"}
    columns |= {f"{code}_{delta_a}_db": f"{code}, ΔA {delta_a}" for code, delta_a in coded}
    report.table(Table("fading", columns, rows, decimals=1), headline=True)


def _add_limits(report: Report, study: Study) -> None:
    report.section(
        "Against ITU-R M.1371",
        "The limits are from a public summary of the recommendation. Power must stay within +1.5 "
        "and -1 dB of its steady state, which we take to be the code block's mean. The mask "
        "margin is that of the worst of 100 bit-true bursts, out to 38.4 kHz. Carrier and clock "
        "errors are the radio's, and ΔA does not touch them.",
    )
    rows = []
    for delta_a in (0.0, *_DELTA_AS):
        power = Link(delta_a=delta_a).levels.power
        high, low = (10 * math.log10((1 + sign * delta_a / 2) ** 2 / power) for sign in (1, -1))
        margin = min(map(mask_margin_db, random_bursts(delta_a, study.config, study.seed)))
        verdict = "met" if high <= 1.5 and low >= -1 else "not met"
        rows.append((delta_a, round(high, 2), round(low, 2), verdict, round(margin, 1)))
    columns = {"delta_a": "ΔA", "high_db": "High level (dB)", "low_db": "Low level (dB)"}
    columns |= {"power_limit": "Power limit", "margin_db": "Mask margin (dB)"}
    report.table(Table("limits", columns, rows), headline=True)
