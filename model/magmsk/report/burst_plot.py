"""A picture of one received burst."""

import numpy as np

from magmsk.ais.frame import FLAG, RAMP_SYMBOLS, SLOT_SYMBOLS, SYMBOL_RATE
from magmsk.blind.burst import LEAD
from magmsk.blind.channel_filter import CHANNEL_RATE, PER_SYMBOL
from magmsk.files.access import PathLike
from magmsk.report import plots
from magmsk.rx.message import Message, ramp_time
from magmsk.rx.received_burst import ReceivedBurst


def _title(message: Message) -> str:
    parts = [f"Channel {message.channel} at {message.time:.4f} s"]
    if message.code is not None:
        parts.append(f"Es/N0 {message.snr_db:g} dB, carrier {message.carrier_hz:+g} Hz")
        parts.append(f"code {message.code}, ΔA {message.delta_a:g}")
    return ", ".join([*parts, message.demodulator, f"repair: {message.repair}"])


def plot_burst(received: ReceivedBurst, path: PathLike) -> None:
    """Its envelope, its frequency, and what the decoders were given."""
    stages, decoded, *_ = received.attempt
    symbols = received.attempt.decoded_length // PER_SYMBOL or SLOT_SYMBOLS
    symbols += len(FLAG) + RAMP_SYMBOLS
    samples = stages.samples()[: LEAD + symbols * PER_SYMBOL]
    time = (np.arange(len(samples)) - LEAD) / PER_SYMBOL
    figure, (envelope, frequency, rails, histogram) = plots.panels(4, height=3)
    envelope.plot(time, np.abs(samples), linewidth=0.7)
    envelope.set_ylim(bottom=0)
    plots.label(envelope, "symbols from the training sequence", "envelope")
    steps = np.angle(samples[1:] * samples[:-1].conj()) * CHANNEL_RATE / (2 * np.pi)
    frequency.plot(time[1:], steps / 1e3, linewidth=0.7)
    frequency.set_ylim(-SYMBOL_RATE / 1.5e3, SYMBOL_RATE / 1.5e3)
    plots.label(frequency, "symbols from the training sequence", "frequency (kHz)")
    if decoded and received.message:
        block = decoded.found.symbols
        values = block.weighted / np.maximum(block.snrs, 1)
        positions = block.start + np.arange(len(values))
        wrong = (values < 0) != decoded.found.block
        rails.plot(positions[wrong], values[wrong], "o", color="C3")
        rails.set_title(f"{wrong.sum()} signs corrected, in red", loc="left", fontsize="small")
    else:
        values = stages.rails()[:symbols]
        positions = np.arange(symbols)
    failed = f"Not decoded, at {ramp_time(received.position):.4f} s"
    figure.suptitle(_title(received.message) if received.message else failed, fontsize="medium")
    rails.plot(positions, values, ".", color="C0", markersize=3)
    plots.label(rails, "symbols from the training sequence", "rail value")
    histogram.hist(values, list(np.arange(-2, 2.1, 1 / 8) - 1 / 32))
    plots.label(histogram, "rail value", "symbols")
    plots.save(figure, path)
