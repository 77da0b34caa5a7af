"""A decoded burst's level and Es/N0, from the channel's samples before gain control.

The burst decoder's own estimate of the noise includes the errors of its loops and of the
transmitter, so it reads low for a strong burst.
"""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.legendre import legvander

from magmsk.ais.frame import BLOCK_START, FLAG, SYMBOL_RATE
from magmsk.ais.framer import frame_one
from magmsk.arrays import Array, kernel
from magmsk.blind.burst import LEAD
from magmsk.blind.channel_filter import DECIMATION, HOST_FRACTION_BITS, PER_SYMBOL, channel_taps
from magmsk.blind.scanner import Attempt
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.pulses import BT, SAMPLES_PER_SYMBOL
from magmsk.modem.transmitter import amplitude_bits
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import INDEX, waveform
from magmsk.rx.message import Message, level_dbfs

#: Above these, the gaps between bursts give the noise, or without gaps a slower fit does.
_GAPS_FROM_DB, _FIT_FROM_DB = 12, 18
#: A high-pass for the channel's edges, where a burst has little power.
_EDGES = np.array([1.0, -6, 15, -20, 15, -6, 1])
_MOST_DB = 60.0
_BLOCK, _FEWEST_BLOCKS = 16 * PER_SYMBOL, 4
#: A block is quiet below so many times the power of the quietest, and then of all quiet ones.
_QUIET_BELOW = (2.5, 1.6)
#: A weak burst is narrower than noise, and raises the correlation of neighbouring samples.
_MOST_EXCESS_CORRELATION = 0.15
#: The timing is sought so far each way, in samples at 76.8 kS/s.
_SHIFTS = 12
_SYMBOLS_A_TERM = 40  # of the polynomial that follows fading


class _Filter(NamedTuple):
    """The channel filter, and what it makes of white noise."""

    taps: Array
    bandwidth: float  #: in symbol rates
    correlation: float  #: of neighbouring samples
    edge_gain: float  #: in power, of `_EDGES`


@cache
def _filter(config: Config) -> _Filter:
    taps = channel_taps(config) / channel_taps(config).sum()
    edges = np.convolve(taps, np.kron(_EDGES, np.arange(DECIMATION) == 0))
    gain = float(taps @ taps)
    correlation = float(taps[DECIMATION:] @ taps[:-DECIMATION]) / gain
    return _Filter(taps, gain * SAMPLE_RATE / SYMBOL_RATE, correlation, float(edges @ edges) / gain)


@kernel
def _mean_power(rails: Array) -> float:
    total = 0.0
    for index in range(len(rails)):
        total += float(rails[index, 0]) ** 2 + float(rails[index, 1]) ** 2
    return total / len(rails)


@kernel
def _edge_power(rails: Array) -> float:
    total, count = 0.0, len(rails) - len(_EDGES) + 1
    for index in range(count):
        i = q = 0.0
        for at, tap in enumerate(_EDGES):
            i, q = i + tap * rails[index + at, 0], q + tap * rails[index + at, 1]
        total += i * i + q * q
    return total / count


@kernel
def _quiet_noise(rails: Array, correlation: float) -> float:
    """The power of the quietest blocks, if there are enough and they are noise; or else 0."""
    blocks = rails[: len(rails) // _BLOCK * _BLOCK].reshape(-1, _BLOCK, 2)
    powers = np.full(len(blocks), np.inf)
    for index, block in enumerate(blocks):
        if not _mean_power(block[-4:]):
            # The recording has ended, or is squelched. The filter's tail is no noise either.
            powers[max(index - 1, 0) : index] = np.inf
            break
        powers[index] = _mean_power(block)
    if np.isfinite(powers).sum() < _FEWEST_BLOCKS:
        return 0.0
    noise = powers.min()
    for factor in _QUIET_BELOW:
        quiet = np.flatnonzero(powers < factor * noise)
        noise = powers[quiet].mean()
    product = 0j
    for block in blocks[quiet]:
        for at in range(1, _BLOCK):
            now, before = block[at], block[at - 1]
            product += complex(now[0], now[1]) * complex(before[0], -before[1])
    excess = abs(product / (len(quiet) * (_BLOCK - 1) * noise) - correlation)
    return noise if len(quiet) >= _FEWEST_BLOCKS and excess < _MOST_EXCESS_CORRELATION else 0.0


def _envelope_noise(rails: Array, message: Message, taps: Array) -> float:
    """The noise power in a code block, from a fit of the remodulated burst to its envelope.

    Unlike the phase, the envelope hardly depends on a transmitter's faults.
    """
    frames = frame_one(message.payload)
    phase = frames.phase[0, : frames.lengths[0]]
    amplitude = amplitude_bits(frames.block, message.code or Code.NONE, len(phase))[0]
    margin, count = _SHIFTS + 1 + len(taps) // 2, len(rails)
    steps = np.arange(-margin, (count - 1) * DECIMATION + margin + 1)
    times = BLOCK_START + steps / SAMPLES_PER_SYMBOL
    carrier = phasors(math.tau * (message.carrier_hz or 0) / SYMBOL_RATE * times)
    delta_a = message.delta_a or 0

    def envelopes(
        bits: Array = phase, delta_a: float = delta_a, index: float = INDEX, bt: float = BT
    ) -> Array:
        """After the channel filter, with a row for each timing."""
        sent = waveform(bits, amplitude, times, delta_a, index, bt) * carrier
        envelope = np.hypot(*(np.convolve(rail, taps, "valid") for rail in (sent.real, sent.imag)))
        return sliding_window_view(envelope, 2 * _SHIFTS + 3)[::DECIMATION].T

    received, nominal, inverted = np.hypot(*rails.T), envelopes(), envelopes(1 - phase)
    gains = legvander(np.linspace(-1, 1, count), 2 + count // (PER_SYMBOL * _SYMBOLS_A_TERM)).T
    fast = received - np.linalg.solve(gains @ gains.T, gains @ received) @ gains
    centred = (nominal + inverted)[1:-1] - (nominal + inverted).mean()
    best = 1 + int(np.argmax(centred @ fast))
    # Mixtures of these give any nearby timing, clock, polarity, BT, and ΔA or index.
    other = envelopes(delta_a=delta_a / 2) if delta_a else envelopes(index=0.9 * INDEX)
    early, late = nominal[best - 1], nominal[best + 1]
    shapes = [early, late, gains[1] * (late - early), *inverted[best - 1 : best + 2], other[best]]
    shapes += [envelopes(bt=0.75 * BT)[best], envelopes(1 - phase, bt=1.25 * BT)[best]]
    basis = np.vstack([gains * nominal[best], shapes]).T
    errors = received - basis @ np.linalg.lstsq(basis, received)[0]
    # Half of the noise lies along the signal.
    return 2 * float(errors @ errors) / (count - basis.shape[1])


def with_power(message: Message, attempt: Attempt, config: Config) -> Message:
    """`attempt` is that of a receiver whose input had `HOST_FRACTION_BITS`."""
    channel, decibels = attempt.channel, message.snr_db
    if attempt.decoded is None or channel is None or decibels is None:
        return message
    taps, bandwidth, correlation, edge_gain = _filter(config)
    last = LEAD + attempt.decoded_length
    block = channel[last - len(attempt.decoded.found.block) * PER_SYMBOL : last]
    total = _mean_power(block)

    def against(noise: float) -> float:
        ratio = bandwidth * max(total - noise, 1e-3 * total) / (noise + 1e-9 * total)
        return min(10 * math.log10(ratio), _MOST_DB)

    noise = _quiet_noise(channel[last + 2 * len(FLAG) * PER_SYMBOL :], correlation)
    if noise and max(decibels, against(noise)) > _GAPS_FROM_DB:
        decibels = against(noise)
    elif against(_edge_power(block) / edge_gain) > _FIT_FROM_DB:
        decibels = against(_envelope_noise(block, message, taps))
    signal = total / (1 + bandwidth / 10 ** (decibels / 10))
    point = HOST_FRACTION_BITS + config.channel.fraction_bits - config.rx_sample.fraction_bits
    return replace(message, snr_db=round(decibels, 1), level_dbfs=level_dbfs(signal / 4**point))
