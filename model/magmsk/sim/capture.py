"""Recordings of random bursts as a radio would make them, for receivers that are told nothing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import BLOCK_START, FLAG, RAMP_SYMBOLS, SYMBOL_RATE
from magmsk.arrays import Array, kernel
from magmsk.modem.pulses import BT, PULSE_SYMBOLS, phase_pulse
from magmsk.sim.levels import INPUT_LEVEL_DBFS, input_level
from magmsk.sim.link import Link, draw_packets
from magmsk.sim.noise import complex_noise

CHANNEL_SPACING_HZ = 25_000
_PULSE_STEPS = 512  # a symbol


@dataclass(frozen=True)
class Scene:
    """Each burst has its own random start, carrier phase and NRZI polarity."""

    link: Link = field(default_factory=Link)
    rate: float = 96_000
    offset_hz: float = 25_000
    carrier_hz: tuple[float, float] = (0, 500)  #: the carrier error's size lies in this range
    clock_ppm: float = 0  #: fast or slow by this much
    index: float = 0.5
    bt: float = BT
    linewidth_hz: float = 0  #: phase noise: a random walk, whose spectrum is this wide at -3 dB
    neighbour_db: float | None = None  #: a plain burst at the same time, one channel lower
    trains_from_one: bool = False  #: 1010 in place of 0101, as many ships send it
    gap_symbols: tuple[float, float] = (0, 128)  #: from one burst's end to the next one's start
    level_dbfs: float = INPUT_LEVEL_DBFS


class Sent(NamedTuple):
    """The truth about one burst."""

    payload: bytes
    phase_bits: Array
    start: float  #: of its ramp, in samples
    carrier_hz: float


@cache
def _pulse_table(bt: float) -> Array:
    return phase_pulse(
        np.arange(PULSE_SYMBOLS * _PULSE_STEPS + 2) / _PULSE_STEPS - PULSE_SYMBOLS / 2, bt
    )


@kernel
def _phases(symbols: Array, pulse: Array, times: Array) -> Array:
    """The sum of the symbols' phase pulses at each time."""
    padded = np.concatenate((np.zeros(PULSE_SYMBOLS // 2), symbols, np.zeros(PULSE_SYMBOLS)))
    turned, phases = np.cumsum(padded) - padded, np.empty(len(times))
    for index, time in enumerate(times):
        oldest, place = int(time), time % 1 * _PULSE_STEPS
        phases[index] = turned[oldest]
        for later in range(PULSE_SYMBOLS):
            at = (PULSE_SYMBOLS - 1 - later) * _PULSE_STEPS + int(place)
            part = pulse[at] + (place % 1) * (pulse[at + 1] - pulse[at])
            phases[index] += padded[oldest + later] * part
    return phases


def waveform(
    phase: Array, amplitude: Array, times: Array, delta_a: float, index: float = 0.5, bt: float = BT
) -> Array:
    """One burst at any times from 0 to its length, in symbols, and with any modulation index."""
    symbols, levels = 1.0 - 2 * phase, 1.0 - 2 * amplitude
    signal = _phasors(np.pi * index * _phases(symbols, _pulse_table(bt), times))
    if delta_a:
        side = symbols * levels * np.append(1, levels[:-1])
        signal += delta_a / 2 * _phasors(np.pi * index * _phases(side, _pulse_table(bt), times))
    edge = np.minimum(np.minimum(times, len(phase) - times) / RAMP_SYMBOLS, 1).astype(np.float32)
    return signal * np.sin(np.pi / 2 * edge) ** 2


def _phasors(radians: Array) -> Array:
    # Single precision vectorises, and is exact enough once the whole turns are gone.
    small = (radians - math.tau * np.rint(radians / math.tau)).astype(np.float32)
    return np.stack([np.cos(small), np.sin(small)], axis=1).view(np.complex64)[:, 0]


def _add_burst(
    samples: Array, scene: Scene, bits: tuple[Array, Array], start: float, hz: float, level: float,
    delta_a: float, rng: np.random.Generator,
) -> None:  # fmt: skip
    step = SYMBOL_RATE * (1 + rng.choice([-1e-6, 1e-6]) * scene.clock_ppm) / scene.rate
    places = np.arange(math.ceil(start), math.ceil(start + len(bits[0]) / step))
    polarity = rng.integers(2)
    signal = waveform(
        bits[0] ^ polarity, bits[1], (places - start) * step, delta_a, scene.index, scene.bt
    )
    radians = math.tau * (rng.random() + hz / scene.rate * places)
    if scene.linewidth_hz:
        walk = math.sqrt(math.tau * scene.linewidth_hz / scene.rate)
        radians += np.cumsum(rng.normal(0, walk, len(places)))
    samples[places[0] : places[-1] + 1] += level * signal * _phasors(radians)


def capture(scene: Scene, esn0_db: float, rng: np.random.Generator) -> Iterator[tuple[Array, Sent]]:
    """A chunk's packets in a random order, as consecutive pieces with one burst in each."""
    link, per_symbol = scene.link, scene.rate / SYMBOL_RATE
    level = input_level(link.levels.power, scene.level_dbfs)
    variance = per_symbol * 10 ** ((scene.level_dbfs - esn0_db) / 10)
    bursts = [
        (group, index)
        for group in draw_packets(link, rng, as_reports=True)
        for index in range(len(group.rows))
    ]
    done = 0
    for group, index in sorted(bursts, key=lambda burst: burst[0].rows[burst[1]]):
        length = group.lengths[index]
        bits = group.phase[index, :length], group.amplitude[index, :length]
        bits[0][: BLOCK_START - len(FLAG) : 2] ^= scene.trains_from_one
        start = 1 + rng.random() + rng.uniform(*scene.gap_symbols) * per_symbol
        count = math.ceil(start + length * per_symbol * (1 + 2e-6 * scene.clock_ppm))
        samples = complex_noise(rng, (count,), variance)
        error = rng.uniform(*scene.carrier_hz) * rng.choice([-1, 1])
        _add_burst(samples, scene, bits, start, scene.offset_hz + error, level, link.delta_a, rng)
        if scene.neighbour_db is not None:
            other = rng.integers(0, 2, length), bits[1]
            hz = scene.offset_hz - CHANNEL_SPACING_HZ + rng.uniform(-500, 500)
            strong = 10 ** ((scene.level_dbfs + scene.neighbour_db) / 20)
            _add_burst(samples, scene, other, start * rng.random(), hz, strong, 0, rng)
        payload = group.payloads[index].tobytes()
        yield samples, Sent(payload, bits[0], done + start, error)
        done += count
