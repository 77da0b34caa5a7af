"""A transmission as the blind receiver's blocks see it."""

import zlib

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind import channel_filter
from magmsk.blind.burst_finder import ANGLES, BINS, CLEARANCE, Detection
from magmsk.blind.channel_filter import DECIMATION, DELAY, PER_SYMBOL
from magmsk.fixed import Format
from magmsk.sim.noise import generator
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_hdl.blind.burst_finder import LAG

#: The channel sample at which a transmission's training sequence begins.
PREAMBLE_START = RAMP_SYMBOLS * PER_SYMBOL + DELAY
#: The filter and the finder are slow and treat all samples alike, so they get only this many.
OPENING = PREAMBLE_START + LAG + CLEARANCE


def samples_of(burst: Stimulus) -> Array:
    return np.stack([burst.fields["i"], burst.fields["q"]], axis=1).astype(np.int64)


def raw_rails(signal: Array, number: Format) -> Array:
    rails = np.rint(np.stack([signal.real, signal.imag], axis=1))
    return np.clip(rails, number.low, number.high).astype(np.int64)


def any_detection(rng: np.random.Generator) -> Detection:
    return Detection(int(rng.integers(-BINS // 2, BINS // 2)), bool(rng.integers(2)))


def mistuned(signal: Array, found: Detection, turns: float = 0, per_sample: int = 1) -> Array:
    """`signal` with the polarity and carrier error of `found`, from a phase of `turns` cycles."""
    phase = turns + found.bin * np.arange(len(signal)) / (ANGLES * per_sample)
    return (signal.conj() if found.is_inverted else signal) * np.exp(2j * np.pi * phase)


def channel_of(transmission: Transmission) -> tuple[Array, Detection]:
    """The channel, after a carrier error, phase and polarity drawn with the samples as seed."""
    config, received = transmission.config, transmission.received[0]
    rng = generator(zlib.crc32(received.astype("<i4").tobytes()))
    found = any_detection(rng)
    signal = mistuned(received @ [1, 1j], found, rng.random(), DECIMATION)
    return channel_filter.ChannelFilter(config)(raw_rails(signal, config.rx_sample)), found
