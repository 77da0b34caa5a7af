"""Every result of Dammann et al., beside the numbers that the paper states."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from magmsk.fec.codes import Code
from magmsk.modem.joint_demodulator import Algorithm
from magmsk.report import plots, waveform
from magmsk.report.legacy import add_legacy_section
from magmsk.report.page import Report, Table
from magmsk.report.study import CODES, DELTA_AS, IDEAL, PER, PERS, Study, per_name
from magmsk.sim.curves import difference
from magmsk.sim.demodulation import StreamQuality, measure_streams
from magmsk.sim.link import PAPER_BLOCK_BITS, PROFILES, Link
from magmsk.sim.receivers import Receiver, Stage
from magmsk.sim.statistics import Estimate

#: Section 6.1: code, ΔA and PER, with the gain in dB and, where it is stated, in range.
STATED_GAINS = {
    (Code.CONV, 0.4, 1e-2): (1.2, None),
    (Code.TURBO, 0.4, 1e-2): (1.8, None),
    (Code.CONV, 0.8, 1e-1): (1.3, 16.1),
    (Code.CONV, 0.8, 1e-3): (2.0, 25.9),
    (Code.TURBO, 0.8, 1e-1): (1.7, 21.6),
    (Code.TURBO, 0.8, 1e-3): (3.0, 41.3),
}
_ESN0_GRID = (0, 2, 4, 6, 8, 10, 12)
_DELTA_A_GRID = tuple(tenths / 10 for tenths in (0, 2, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 20))
Streams = dict[tuple[float, int], StreamQuality]


def paper_report(study: Study) -> Report:
    report = study.begin("paper", "The MA-GMSK paper, reproduced")
    report.text(
        "Dammann, Raulefs, Walter and Wirsing, “A Standard-Compatible Forward Error Correction "
        "Extension for the Automatic Identification System”, J. Mar. Sci. Eng. 14(10), 950, 2026. "
        "We compare with the numbers in its text, since we did not have its figures."
    )
    waveform.add_waveform_section(report, study.seed)
    waveform.add_spectrum_section(report, study.config, study.seed)
    waveform.add_peak_power_section(report, study.seed)
    study.progress("mutual information")
    streams = _streams(study, Algorithm.MAX_LOG_MAP, _DELTA_A_GRID, 5 * study.errors)
    _add_information(report, study, streams)
    _add_bit_errors(report, streams)
    _add_gains(report, study)
    add_legacy_section(report, study)
    report.text(
        "The paper measured two commercial receivers. Both were close to their plain sensitivity "
        "at ΔA 0.4, still met M.1371 at 0.6, and were clearly worse at 0.8. We have neither."
    )
    return study.finish(report)


def _share(finding: str, cases: dict[str, bool]) -> str:
    """A conclusion: in how many of the measured cases `finding` holds, and in which it does not."""
    others = [name for name, holds in cases.items() if not holds]
    count = f"{finding} in {len(cases) - len(others)} of {len(cases)} cases"
    return f"{count}, but not for: {'; '.join(others)}." if others else f"{count}."


def _streams(
    study: Study, algorithm: Algorithm, delta_as: tuple[float, ...], packets: int
) -> Streams:
    keys = [(delta_a, esn0_db) for delta_a in delta_as for esn0_db in _ESN0_GRID]
    tasks = (partial(measure_streams, *key, algorithm, packets, study.seed) for key in keys)
    return dict(zip(keys, study.workers.results(tasks), strict=True))


def _add_information(report: Report, study: Study, streams: Streams) -> None:
    report.section(
        "Mutual information",
        "The paper's figures 9 and 10, estimated like them from the LLRs alone. It finds the sum "
        "highest near ΔA 0.8 at every Es/N0 that it plots, and no difference that matters between "
        "Log-MAP and Max-Log-MAP. Its text does not say which Es/N0 those are.",
    )
    figure, axes = plots.panels(3)
    for esn0_db in _ESN0_GRID:
        pairs = np.array([streams[delta_a, esn0_db].information for delta_a in _DELTA_A_GRID])
        for axis, values in zip(axes, (*pairs.T, pairs.sum(axis=1)), strict=True):
            axis.plot(_DELTA_A_GRID, values, label=f"{esn0_db} dB" if axis is axes[1] else "")
    for axis, title in zip(axes, ("Phase bits", "Amplitude bits", "Sum"), strict=True):
        plots.label(axis, "ΔA", "bits a symbol", title)
    report.figure(figure, "Mutual information against ΔA")
    packets = max(study.errors // 2, 64)
    exact, rough = (
        _streams(study, a, (0.8,), packets) for a in (Algorithm.LOG_MAP, Algorithm.MAX_LOG_MAP)
    )
    rows, agrees = [], {}
    for esn0_db in _ESN0_GRID:
        sums = {delta_a: sum(streams[delta_a, esn0_db].information) for delta_a in _DELTA_A_GRID}
        best = max(sums, key=sums.__getitem__)
        excess = sum(rough[0.8, esn0_db].information) - sum(exact[0.8, esn0_db].information)
        values = (round(value, 3) for value in (sums[best], sums[0.8], excess))
        rows.append((esn0_db, best, 0.8, *values))
        agrees[f"{esn0_db} dB"] = sums[0.8] >= 0.98 * sums[best]
    columns = {"esn0_db": "Es/N0 (dB)", "best_delta_a": "Best ΔA", "paper_delta_a": "The paper"}
    columns |= {"best_sum": "Sum there", "sum_at_0.8": "Sum at 0.8"}
    columns |= {"max_log_excess": "Max-Log less Log-MAP"}
    report.table(Table("information", columns, rows), headline=True)
    report.text(_share("The sum at ΔA 0.8 is within 2% of its peak", agrees))


def _add_bit_errors(report: Report, streams: Streams) -> None:
    report.section(
        "Error rates of the demodulator",
        "Before decoding. The paper states no numbers, only that phase bits get worse and "
        "amplitude bits better as ΔA grows. A phase bit is the product of two rail signs, so for "
        "plain GMSK theory gives 2p(1 - p), where p is BPSK's error rate.",
    )
    figure, axes = plots.panels(2)
    theory = ndtr(-np.sqrt(2 * 10 ** (np.array(_ESN0_GRID) / 10)))
    axes[0].plot(_ESN0_GRID[:-1], (2 * theory * (1 - theory))[:-1], "k:", label="theory, ΔA 0")
    for stream, title in enumerate(("Phase bits", "Amplitude bits")):
        axis = axes[stream]
        for delta_a in (0.0, 0.2, 0.4, 0.8, 1.2):
            found = [streams[delta_a, esn0_db] for esn0_db in _ESN0_GRID]
            rates = [each.errors[stream] / each.bits or np.nan for each in found]
            axis.semilogy(_ESN0_GRID, rates, "o-", markersize=3, label=f"ΔA {delta_a:g}")
        plots.label(axis, "Es/N0 (dB)", "bit error rate", title)
    report.figure(figure, "Bit error rates")
    columns = {"delta_a": "ΔA", "esn0_db": "Es/N0 (dB)", "bits": "Bits in each stream"}
    columns |= {"phase_errors": "Phase errors", "amplitude_errors": "Amplitude errors"}
    columns |= {
        "phase_information": "Phase information",
        "amplitude_information": "Amplitude information",
    }
    rows = [(*key, each.bits, *each.errors, *each.information) for key, each in streams.items()]
    report.table(Table("streams", columns, rows), folded_as="Counts and information")


def _add_gains(report: Report, study: Study) -> None:
    report.section(
        "Packet error rate and gain",
        "The paper's figures 16 and 17, in floating point with its joint trellis. The gain in "
        f"range assumes free space, as the paper does. {IDEAL} The paper's gains are rounded "
        "readings of its curves, and it does not give the interleaver of its convolutional code.",
    )
    coded = [(code, delta_a) for code in CODES for delta_a in DELTA_AS]
    pairs, receivers = [(Code.NONE, 0.0), *coded], {"floating point": Receiver(Stage.FLOAT)}
    links = [Link(profile, *pair) for profile in PROFILES[::-1] for pair in pairs]
    curves = {link: study.sweep(link, receivers, min(PERS)) for link in links}
    gains, agrees = [], {}
    for (code, delta_a, per), (stated_db, stated_range) in STATED_GAINS.items():
        link = Link("paper", code, delta_a)
        gain = difference(curves[links[0]].draws(per), curves[link].draws(per))
        agrees[f"{link} at PER {per_name(per)}"] = abs(gain.value - stated_db) <= 0.35
        farther = Estimate(*(100 * (10 ** (db / 20) - 1) for db in gain))
        gains.append((code, delta_a, per, gain, stated_db, farther, stated_range))
    columns = {"code": "Code", "delta_a": "ΔA", "per": "PER"}
    columns |= {"gain_db": "Gain (dB)", "paper_db": "The paper"}
    columns |= {"range_percent": "More range (%)", "paper_percent": "The paper"}
    report.table(Table("gains", columns, gains), headline=True)
    report.text(_share("Our gain is within 0.35 dB of the paper's", agrees))

    figure, axes = plots.panels(2, height=4.4)
    for axis, profile in zip(axes, PROFILES[::-1], strict=True):
        for link in (link for link in links if link.profile == profile):
            plots.draw_curve(axis, curves[link].points, str(link))
        esn0_db = np.linspace(2, 10.3, 50)
        wrong = ndtr(-np.sqrt(2 * 10 ** (esn0_db / 10)))
        axis.plot(esn0_db, 1 - (1 - wrong) ** PAPER_BLOCK_BITS, "k:", label="BPSK theory, 184 bits")
        plots.label_per(axis, f"Profile {profile}")
    report.figure(figure, "Packet error rate for both codes")
    needed = {link: each.needed(PER) for link, each in curves.items()}
    is_better = {
        str(link): needed[link].high < needed[replace(link, profile="paper")].low
        for link in (Link("air", *pair) for pair in coded)
    }
    report.text(
        "The air profile protects the rail signs, and the paper's the phase bits. One wrong sign "
        "makes two wrong phase bits.",
        _share("At PER 1e-2 the air profile needs significantly less Es/N0", is_better),
    )
    columns = {"profile": "Profile", "code": "Code", "delta_a": "ΔA"}
    columns |= {
        f"esn0_db_at_{per_name(per)}": f"Es/N0 for PER {per_name(per)} (dB)" for per in PERS
    }
    rows = [
        (link.profile, link.code, link.delta_a, *map(each.needed, PERS))
        for link, each in curves.items()
    ]
    report.table(Table("sensitivity", columns, rows), headline=True)
