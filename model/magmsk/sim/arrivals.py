"""Recordings of bursts that may overlap."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import MAX_BURST_SYMBOLS, RAMP_SYMBOLS, SYMBOL_RATE
from magmsk.ais.framer import frame_one
from magmsk.arrays import Array
from magmsk.modem.transmitter import amplitude_bits
from magmsk.sim.capture import Scene, add_burst, train_from_one
from magmsk.sim.noise import complex_noise

#: Es/N0 at full scale. The noise then fills a few bits of an 8-bit file, and little clips.
FULL_SCALE_ESN0_DB = 42
_PIECE_SECONDS = 0.5


class Arrival(NamedTuple):
    """One burst as it reaches the receiver."""

    payload: bytes
    time: float  #: of its ramp, in seconds
    carrier_hz: float
    esn0_db: float
    radio: Scene  #: its code, its transmitter's faults, the rate and the channel
    facts: Mapping[str, float] = {}

    @property
    def symbols(self) -> int:
        return int(frame_one(self.payload).lengths[0])


def samples_to_hold(arrivals: Sequence[Arrival]) -> int:
    latest = max(each.time for each in arrivals) - MAX_BURST_SYMBOLS / SYMBOL_RATE
    end = max(each.time + each.symbols / SYMBOL_RATE for each in arrivals if each.time >= latest)
    return math.ceil(end * arrivals[0].radio.rate) + 1


def _bits(arrival: Arrival, rng: np.random.Generator) -> tuple[Array, Array]:
    """The ramps' bits are random, since a receiver cannot know those of a real ship."""
    frames = frame_one(arrival.payload)
    length = frames.lengths[0]
    phase = frames.phase[0, :length]
    if arrival.radio.trains_from_one:
        train_from_one(phase)
    phase[:RAMP_SYMBOLS], phase[-RAMP_SYMBOLS:] = rng.integers(0, 2, (2, RAMP_SYMBOLS))
    return phase, amplitude_bits(frames.block, arrival.radio.link.code, length + 8)[0, :length]


def record(
    arrivals: Sequence[Arrival], length: int, rate: float, rng: np.random.Generator
) -> Iterator[Array]:
    """`length` samples of the bursts in white noise, in pieces."""
    per_symbol, piece = rate / SYMBOL_RATE, round(rate * _PIECE_SECONDS)
    variance = per_symbol * 10 ** (-FULL_SCALE_ESN0_DB / 10)
    waiting = sorted(arrivals, key=lambda each: -each.time)
    bursts = np.zeros(piece + math.ceil((MAX_BURST_SYMBOLS + 2) * per_symbol), np.complex64)
    for first in range(0, length, piece):
        while waiting and waiting[-1].time * rate < first + piece:
            arrival = waiting.pop()
            radio, link = arrival.radio, arrival.radio.link
            power = 10 ** ((arrival.esn0_db - FULL_SCALE_ESN0_DB) / 10)
            level = math.sqrt(power / link.levels.power)
            start, hz = arrival.time * rate - first, radio.offset_hz + arrival.carrier_hz
            add_burst(bursts, radio, _bits(arrival, rng), start, hz, level, link.delta_a, rng)
        count = min(piece, length - first)
        yield bursts[:count] + complex_noise(rng, (count,), variance)
        bursts = np.append(bursts[piece:], np.zeros(piece, np.complex64))
