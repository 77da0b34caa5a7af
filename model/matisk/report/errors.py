"""What the receiver gets: the paper's table I, bit errors in noise, and the cost of fixed point."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from magmsk.config import FORMAT_BOUNDS, Config
from magmsk.report import plots
from magmsk.report.page import Report, Table
from magmsk.report.study import Study, per_name
from magmsk.sim.curves import Curves
from magmsk.sim.driver import Stop, measure
from magmsk.sim.statistics import Estimate
from matisk import mask, theory
from matisk.link import (
    HIGHEST_SIR_DB,
    BitErrorTrial,
    combining_gain_db,
    estimate_sir,
    measure_sir,
    usual_symbols,
)
from matisk.periodogram import simulated_spectrum
from matisk.tisk_modulator import OVERSAMPLING
from matisk.waveform import Waveform

PAPER = Waveform()
PAPER_SIR_DB = dict(enumerate((8.1, 9.5, 11, 13, 17, 24, 34.4, 49, 72, 110), PAPER.antennas))
PAPER_GAIN_DB = 18.1
REPETITIONS, ESN0_DB, BERS = (64, 66, 68, 69, 70), range(0, 17, 2), (1e-2, 1e-3)
#: For each of the study's errors: bit errors at a point, and the most bits.
_ERRORS, _BITS = 10, 20_000


def add_sir(report: Report, study: Study) -> None:
    study.progress("crosstalk")
    report.section(
        "Crosstalk",
        "The paper's table I. Our reading: the pulse is cropped to 8 repetitions and starts with "
        "the symbol; samples lie at the starts of the repetitions; and the window takes the last "
        f"{PAPER.antennas}. Interference is all that separates the FFT's output from the point "
        f"that was sent. Each figure is from {usual_symbols(PAPER):,} symbols an antenna, and "
        f"{HIGHEST_SIR_DB:g} dB stands for none. The last two columns show other readings.",
    )
    rows = []
    for repetitions, stated in PAPER_SIR_DB.items():
        waveform = replace(PAPER, repetitions=repetitions)
        ours, fixed, half, late = (
            measure_sir(waveform, delay=delay, config=config, seed=study.seed)
            for delay, config in ((0, None), (0, study.config), (0.5, None), (1, None))
        )
        exact = min(theory.exact_sir_db(waveform), HIGHEST_SIR_DB)
        rows.append((repetitions, stated, *(round(x, 2) for x in (ours, exact, fixed, half, late))))
    columns = {"repetitions": "Repetitions", "paper_db": "The paper (dB)", "sir_db": "Ours"}
    columns |= {"exact_db": "Exact mean", "bit_true_db": "Bit-true"}
    columns |= {"half_later_db": "Half a repetition later", "one_later_db": "One later"}
    report.table(Table("sir", columns, rows), headline=True)
    report.text("Behind an ideal filter, as wide as the channel or as the receiver's sample rate:")
    filtered = [
        (hz / 1e6, estimate_sir(PAPER, seed=study.seed, passband_hz=hz).db)
        for hz in (mask.EDGE_HZ, PAPER.repetition_rate / 2)
    ]
    columns = {"passband_mhz": "Each way (MHz)", "sir_db": "SIR (dB)"}
    report.table(Table("filtered", columns, filtered), headline=True)
    report.text("The combining gain is a subcarrier's SNR after the FFT, over its SNR in a sample.")
    gains = [(round(combining_gain_db(PAPER, study.seed), 2), PAPER_GAIN_DB)]
    columns = {"gain_db": "Combining gain (dB)", "paper_db": "The paper"}
    report.table(Table("combining", columns, gains), headline=True)


def add_bit_errors(report: Report, study: Study) -> None:
    report.section(
        "Bit errors in noise",
        "The receiver is ideal: it is given timing, carrier and level, and every path has a gain "
        "of 1. Es is a subcarrier's energy in the window. Sending all repetitions costs "
        f"{10 * math.log10(PAPER.repetitions / PAPER.antennas):.2f} dB more. "
        "In the counts at the end, a packet is one bit.",
    )
    figure, (axis,) = plots.panels(height=4.8)
    fine = np.linspace(0, 14, 100)
    axis.plot(fine, ndtr(-(10 ** (fine / 20))), "k--", label="QPSK theory")
    stop, rows = Stop(_ERRORS * study.errors, _BITS * study.errors, 200 * study.errors), []
    for repetitions in REPETITIONS:
        study.progress(name := f"{repetitions} repetitions")
        trial = BitErrorTrial(replace(PAPER, repetitions=repetitions), seed=study.seed)
        curves = Curves([measure(trial, esn0_db, stop, study.workers) for esn0_db in ESN0_DB])
        study.record(name, ["floating point"], curves)
        plots.draw_curve(axis, curves.points, name)
        last = curves.points[-1]
        rows.append((repetitions, f"{last.errors:,} of {last.packets:,}"))
    plots.label(axis, "Es/N0 (dB)", "bit error rate")
    report.figure(figure, "Bit error rate against Es/N0")
    columns = {"repetitions": "Repetitions", "errors": f"Bit errors at {ESN0_DB[-1]} dB"}
    report.table(Table("floor", columns, rows), headline=True)


def add_word_lengths(report: Report, study: Study) -> None:
    report.section(
        "Word lengths",
        f"At {PAPER.repetitions} repetitions. Each row changes one format of the configuration. "
        "All get the same bits and noise. The loss in Es/N0 is against QPSK theory for floating "
        "point, and against floating point for the others.",
    )
    config, coarsest = study.config, FORMAT_BOUNDS["tisk_phase"].fraction_bits[0]
    configs = {"floating point": None, "bit-true": config}
    changes = ("tisk_phase", coarsest), ("tisk_phase", 12), ("tx_sample", 5), ("tx_sample", 7)
    for key, bits in changes:
        number = replace(config.format_of(key), fraction_bits=bits)
        configs[f"{key} {number.size}"] = Config.from_dict({**config.to_dict(), key: number})
    trial = BitErrorTrial(PAPER, tuple(configs.values()), study.seed)
    curves = study.sweep_trial(
        f"{PAPER.repetitions} repetitions", list(configs), trial, min(BERS), 2 * _ERRORS, start=7
    )
    rows, exact = [], measure_sir(PAPER, seed=study.seed)
    for index, (name, each) in enumerate(configs.items()):
        losses = [
            curves.loss(ber, index)
            if index
            else Estimate.of(curves.draws(ber) - 20 * math.log10(-ndtri(ber)))
            for ber in BERS
        ]
        sir_loss = exact - measure_sir(PAPER, config=each, seed=study.seed) if each else None
        leak = mask.out_of_band_db(*simulated_spectrum(PAPER, OVERSAMPLING, each, study.seed))
        rows.append((name, sir_loss and round(sir_loss, 3), *losses, round(leak, 2)))
    columns = {"modulator": "Modulator", "sir_loss_db": "Loss of SIR (dB)"}
    columns |= {f"loss_db_at_{per_name(b)}": f"Loss at BER {per_name(b)} (dB)" for b in BERS}
    columns |= {"out_of_band_db": "Outside the channel (dB)"}
    report.table(Table("loss", columns, rows, decimals=3), headline=True)
