"""Where the power lies: the paper's figures 2 to 6, and the search for less outside the channel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from magmsk.arrays import Array
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import Study
from magmsk.sim.noise import generator
from matisk import mask, search, theory
from matisk import single_carrier as single
from matisk.link import random_points
from matisk.modulator import modulate, phase_turns
from matisk.periodogram import simulated_spectrum
from matisk.tisk_modulator import OVERSAMPLING
from matisk.waveform import Waveform

PAPER = Waveform()
_GMSK_SYMBOLS, _FINE = 1 << 16, 16
_MARGINS = {
    "out_of_band_db": "Outside the channel (dB)",
    **{f"margin_{name.lower()}_db": f"Margin, {name} (dB)" for name in mask.MASKS},
}


def _margins(hz: Array, shares: Array) -> tuple[float, ...]:
    margins = (each.margin_db(hz, shares) for each in mask.MASKS.values())
    return tuple(round(value, 2) for value in (mask.out_of_band_db(hz, shares), *margins))


def _angle_name(turns: float) -> str:
    return ("-" if turns < 0 else "") + ("π/4", "π/2", "3π/4")[round(abs(8 * turns)) - 1]


def add_repeated_gmsk(report: Report, study: Study) -> None:
    report.section(
        "GMSK with a repetition code",
        f"The paper's figures 2 to 4, at BT {single.GSM_BT} and rate 1/{single.CODE_LENGTH}. "
        "The captions of figures 3 and 4 give the quaternary shifts as ±π/2 and ±3π/2, which would "
        "be only two points; we take the ±π/4 and ±3π/4 of the text.",
    )
    rng, (figure, (both, four, frequency)) = generator(study.seed), plots.panels(3)

    def draw(axis: Axes, name: str, shifts: Array, repeated: float | None, **style: Any) -> float:
        turns = single.gmsk_turns(shifts, _GMSK_SYMBOLS, rng, repeated)
        hz, shares = single.gmsk_spectrum(turns, 2048)
        axis.plot(hz, 10 * np.log10(shares / (hz[1] - hz[0])), label=name, **style)
        axis.set(xlim=(-1.5, 1.5), ylim=(-70, 20))
        above = hz - (repeated or 0)
        return round(10 * np.log10(shares[above < -0.25].sum() / shares[above > 0.25].sum()), 1)

    rows = []
    for color, (name, shifts) in enumerate(single.GMSKS.items()):
        draw(both, name, shifts, None, color=f"C{color}", linewidth=2)
        asymmetry = draw(both, "", shifts, shifts[-1], color=f"C{color}", linewidth=0.8)
        rows.append((name, _angle_name(shifts[-1]), asymmetry))
    for repeated in single.QUATERNARY:
        draw(four, _angle_name(repeated), single.QUATERNARY, repeated, linewidth=0.8)
        turns = single.gmsk_turns(single.QUATERNARY, 8 * single.CODE_LENGTH, rng, repeated)
        times = np.arange(len(turns)) / single.OVERSAMPLING
        frequency.plot(times, np.gradient(turns, times), linewidth=0.8)
    plots.label(both, "frequency / symbol rate", "density (dB)", "Uncoded (bold) and coded")
    plots.label(four, "frequency / symbol rate", "density (dB)", "Quaternary, by repeated shift")
    plots.label(frequency, "symbols", "frequency / symbol rate", "Their frequencies")
    report.figure(figure, "Spectra and instantaneous frequencies of repetition-coded GMSK")
    report.text("The power more than a quarter of the symbol rate below the tone, over that above:")
    columns = {"signal": "Signal", "repeated": "Repeated shift", "lean_db": "Below over above (dB)"}
    report.table(Table("asymmetry", columns, rows))


def add_frequencies(report: Report, study: Study) -> None:
    report.section(
        "Instantaneous frequencies",
        f"The paper's figure 5: {PAPER.antennas} subcarriers over 1.25 symbols. The table is from "
        "100 symbols, and the envelope is the largest over the smallest of any antenna.",
    )
    figure, (axis,) = plots.panels(height=5)
    points, mhz = random_points(PAPER, 100, generator(study.seed)), PAPER.repetition_rate / 1e6
    turns = np.array([phase_turns(row, PAPER, n, _FINE) for n, row in enumerate(points)])
    frequencies = mhz * (PAPER.frequencies[:, None] + _FINE * ((np.diff(turns) + 0.5) % 1 - 0.5))
    shown = round(1.25 * PAPER.repetitions * _FINE)
    axis.plot(np.arange(shown) / _FINE / mhz * 1000, frequencies[:, :shown].T, linewidth=0.6)
    plots.label(axis, "time (ns)", "frequency (MHz)")
    report.figure(figure, "Instantaneous frequencies of all subcarriers")
    envelopes = (
        np.abs(modulate(points, PAPER, oversampling=OVERSAMPLING, config=config))
        for config in (None, study.config)
    )
    rows = [
        ("outermost subcarrier (MHz)", mhz * PAPER.frequencies[-1]),
        ("furthest instantaneous frequency (MHz)", float(np.abs(frequencies).max())),
        *(
            (f"envelope, {name} (dB)", float(f"{20 * np.log10(each.max() / each.min()):.1g}"))
            for name, each in zip(("floating point", "bit-true"), envelopes, strict=True)
        ),
    ]
    report.table(Table("envelope", {"what": "", "value": "Value"}, rows), headline=True)


def _draw_density(axis: Axes, name: str, hz: Array, shares: Array, **style: Any) -> None:
    axis.plot(hz / 1e6, mask.density_dbm_per_mhz(hz, shares), label=name, **style)


def _draw_masks(axis: Axes) -> None:
    hz = np.linspace(-100e6, 100e6, 4001)
    for (name, each), line in zip(mask.MASKS.items(), ("--", ":"), strict=True):
        axis.plot(hz / 1e6, each.limit_dbm_per_mhz(hz), "k" + line, label=f"mask, {name}")
    axis.set(xlim=(-100, 100), ylim=(-60, 35))
    plots.label(axis, "frequency (MHz)", "density (dBm/MHz)")


def add_total_spectrum(report: Report, study: Study) -> None:
    bit_rate = PAPER.symbol_rate * PAPER.antennas * np.log2(PAPER.points)
    report.section(
        "The spectrum and the 5G mask",
        f"The paper's figure 6. Every signal carries {bit_rate / 1e6:g} Mbit/s in a channel of "
        f"100 MHz. The masks are absolute, so we give every signal {mask.POWER_DBM} dBm; each dB "
        "more takes 1 dB off its margin. The paper does not say which mask or power it takes.",
        *(f"Mask {name}: {each.source}." for name, each in mask.MASKS.items()),
        "The first row is an exact mean over all data. The next two are simulated, the bit-true "
        f"one at its own {OVERSAMPLING} samples a repetition. No amplifier is modelled.",
    )
    hz, each_antenna = theory.bin_frequencies(PAPER), theory.spectra(PAPER)
    rng = generator(study.seed)
    signals = {
        "MA-TISK": (hz, each_antenna.mean(axis=0)),
        "simulated": simulated_spectrum(PAPER, 2 * OVERSAMPLING, None, study.seed),
        "bit-true": simulated_spectrum(PAPER, OVERSAMPLING, study.config, study.seed),
    }
    for name, shifts in single.GMSKS.items():
        rates, shares = single.gmsk_spectrum(single.gmsk_turns(shifts, 1 << 19, rng), 8192)
        signals[name] = rates * bit_rate / np.log2(len(shifts)), shares
    rolled = f"QPSK, root-raised cosine {single.ROLL_OFF}"
    signals[rolled] = hz, single.raised_cosine_spectrum(hz / (bit_rate / 2))
    figure, (axis,) = plots.panels(height=5.5)
    for name in ("MA-TISK", *single.GMSKS, rolled):
        _draw_density(axis, name, *signals[name], linewidth=2 if name == "MA-TISK" else 1)
    for antenna in (0, PAPER.antennas // 2, PAPER.antennas - 1):
        shares = each_antenna[antenna] / PAPER.antennas
        _draw_density(axis, f"subcarrier {antenna}", hz, shares, linewidth=0.4)
    _draw_masks(axis)
    report.figure(figure, "Spectra beside the 5G mask")
    # Pulses that are never cropped leave nothing to measure outside the channel.
    rows = [(name, *_margins(*signals[name])) for name in signals if name != rolled]
    report.table(Table("mask", {"signal": "Signal", **_MARGINS}, rows), headline=True)
    edge_mhz = (1 + single.ROLL_OFF) * bit_rate / 4e6
    report.text(f"Root-raised-cosine QPSK ends at {edge_mhz:.1f} MHz, unless cropped or amplified.")


def add_search(report: Report, study: Study) -> None:
    study.progress("searching sets and pulses")
    report.section(
        "Other sets and pulses",
        "The least power outside the channel, at no less than the SIR of the paper's design. Every "
        "set is tried on every subcarrier. Pulses are local optima, in turn with the sets; the "
        "free one is a sine series of 8 terms. The last row moves the receiver's window into the "
        "next symbol. All figures are exact means.",
    )
    found, hz = dict(search.designs(PAPER)), theory.bin_frequencies(PAPER)
    figure, (pulses, axis) = plots.panels(2, height=4.6)
    rows, descriptions = [], []
    for number, (name, design) in enumerate(found.items()):
        waveform, shares = design.waveform, theory.spectra(design.waveform).mean(axis=0)
        gain = round(search.leak_db(PAPER) - search.leak_db(waveform), 2)
        rows.append((name, round(design.sir_db, 2), *_margins(hz, shares), gain))
        omegas = " ".join("".join(map(str, row)) for row in waveform.goes_down[:, 1:].astype(int))
        descriptions.append((name, design.delay, repr(waveform.pulse), omegas))
        if number == 0 or number >= len(found) - 2:
            times = np.linspace(-1, 16, 600)
            pulses.plot(times, np.gradient(waveform.pulse.share(times), times), label=name)
            _draw_density(axis, "", hz, shares, linewidth=1)
    plots.label(pulses, "repetitions", "", "Frequency pulse")
    _draw_masks(axis)
    report.figure(figure, "Searched pulses and their spectra")
    columns = {"design": "Design", "sir_db": "SIR (dB)", **_MARGINS, "gain_db": "Gain outside (dB)"}
    report.table(Table("search", columns, rows), headline=True)
    columns = {"design": "Design", "delay": "Delay", "pulse": "Pulse", "omegas": "Each one's ω"}
    report.table(Table("designs", columns, descriptions), folded_as="The designs")
