"""The paper's results about the signal itself: pulses, envelope, spectrum and peak power."""

import numpy as np

from magmsk.ais.frame import BLOCK_START, SLOT_SYMBOLS
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.modem import spectrum
from magmsk.modem.modulator import modulate
from magmsk.modem.pulses import BT, SAMPLES_PER_SYMBOL, phase_pulse
from magmsk.modem.transmitter import transmit
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.sim.link import PAPER_BLOCK_BITS
from magmsk.sim.noise import generator

STATED_PAPR_DB = 1.67  #: the paper's peak-to-average power ratio at ΔA 0.4
_BLOCK = slice(BLOCK_START, BLOCK_START + PAPER_BLOCK_BITS)


def random_bursts(delta_a: float, config: Config, seed: int, count: int = 100) -> list[Array]:
    """Complex samples of one-slot bursts from the bit-true transmitter, with a full scale of 1."""
    rng = generator(seed)
    bursts = transmit([rng.bytes(21) for _ in range(count)], Code.CONV, delta_a, config)
    return [config.tx_sample.real(burst) @ [1, 1j] for burst in bursts]


def _paper_slots(delta_a: float, seed: int, count: int, bt: float = BT) -> Array:
    """(count, symbols, samples)."""
    phase, amplitude = generator(seed).integers(0, 2, (2, count, SLOT_SYMBOLS))
    amplitude[:, : _BLOCK.start] = amplitude[:, _BLOCK.stop :] = 0
    return modulate(phase, amplitude, delta_a, bt=bt, ramps=False).reshape(count, SLOT_SYMBOLS, -1)


def add_waveform_section(report: Report, seed: int) -> None:
    report.section(
        "Waveform and envelope",
        "The paper's figures 2 to 7. Dots mark the ends of symbols.",
    )
    figure, (frequency, phase, envelope) = plots.panels(3, height=3)
    time = np.linspace(-2.5, 2.5, 801)
    for bt in (0.2, 0.3, BT, np.inf):
        turns, name = phase_pulse(time, bt) / 2, "MSK" if bt == np.inf else f"BT {bt}"
        frequency.plot(time, np.gradient(turns, time), label=name)
        phase.plot(time, turns)
    for delta_a in (0.4, 0.8):
        level = np.abs(_paper_slots(delta_a, seed, 1)[0, 32:72]).ravel()
        envelope.plot(32 + np.arange(len(level)) / SAMPLES_PER_SYMBOL, level, label=f"ΔA {delta_a}")
    plots.label(frequency, "symbols", "", "Frequency pulse")
    plots.label(phase, "symbols", "", "Phase pulse")
    plots.label(envelope, "symbols", "", "Envelope at the block's start")
    report.figure(figure, "Pulses and envelope")

    cases = [(0, np.inf), (0, BT), (0.4, BT), (0.8, BT), (2, BT), (2, np.inf)]
    figure, axes = plots.panels(len(cases), height=3.2)
    for axis, (delta_a, bt) in zip(axes, cases, strict=True):
        samples = _paper_slots(delta_a, seed, 1, bt)[0, _BLOCK]
        axis.plot(samples.real.ravel(), samples.imag.ravel(), linewidth=0.4)
        axis.plot(samples.real[:, 0], samples.imag[:, 0], "k.", markersize=3)
        axis.set(aspect=1, xlim=(-2.2, 2.2), ylim=(-2.2, 2.2))
        plots.label(axis, "", "", f"ΔA {delta_a:g}, " + ("MSK" if bt == np.inf else f"BT {bt}"))
    report.figure(figure, "Signal space")


def add_spectrum_section(report: Report, config: Config, seed: int) -> None:
    report.section(
        "Spectrum",
        "The paper states that MA-GMSK has the spectrum of GMSK. These are the means of 100 "
        "bit-true bursts, ramps included. The margin is that of the worst single burst.",
    )
    figure, (axis,) = plots.panels()
    rows, offsets = [], spectrum.offsets_hz()[::25] / 1000
    for delta_a in (0.0, 0.4, 0.8):
        bursts = random_bursts(delta_a, config, seed)
        shares = np.mean([spectrum.power_shares(burst) for burst in bursts], axis=0)
        axis.plot(offsets, 10 * np.log10(shares[::25]), linewidth=1, label=f"ΔA {delta_a:g}")
        edge = 10 * np.log10(np.interp(10_000, spectrum.offsets_hz(), shares))
        rows.append((delta_a, round(edge, 1), round(min(map(spectrum.mask_margin_db, bursts)), 1)))
    axis.plot(offsets, spectrum.mask_dbc()[::25], "k--", linewidth=1, label="M.1371 mask")
    plots.label(axis, "offset (kHz)", "power in 1 kHz (dBc)")
    report.figure(figure, "Spectrum and mask")
    columns = {"delta_a": "ΔA", "at_10_khz_dbc": "At 10 kHz (dBc)"}
    columns |= {"margin_db": "Margin to the mask (dB)"}
    report.table(Table("spectrum", columns, rows))


def add_peak_power_section(report: Report, seed: int) -> None:
    rows, ratios_db = [], {}
    for delta_a, stated in ((0.4, STATED_PAPR_DB), (0.8, None)):
        power = np.abs(_paper_slots(delta_a, seed, 200).astype(complex)) ** 2
        ratios = (power.max() / part.mean() for part in (power[:, _BLOCK], power))
        ratios_db[delta_a] = [round(10 * np.log10(ratio), 2) for ratio in ratios]
        rows.append((delta_a, *ratios_db[delta_a], stated))
    distance = min(abs(ours - STATED_PAPR_DB) for ours in ratios_db[0.4])
    report.section(
        "Peak-to-average power",
        "The peak is 1 + ΔA/2, and the mean power in the block is 1 + ΔA²/4. The paper does not "
        f"say how it found its figure. The nearer of ours is {distance:.2f} dB from it.",
    )
    columns = {"delta_a": "ΔA", "block_db": "Over the code block (dB)"}
    columns |= {"slot_db": "Over the slot (dB)", "paper_db": "The paper (dB)"}
    report.table(Table("peak_power", columns, rows), headline=True)
