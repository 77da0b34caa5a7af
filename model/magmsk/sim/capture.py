"""Recordings of random bursts as a radio would make them, for receivers that are told nothing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from magmsk.ais.channels import SPACING_HZ
from magmsk.ais.frame import BLOCK_START, FLAG, FLAG_AND_RAMP, RAMP_SYMBOLS, SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.modem.pulses import BT, SAMPLES_PER_SYMBOL
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import INDEX, waveform
from magmsk.sim.impairments import Impulses, KeyUp, Tone
from magmsk.sim.levels import INPUT_LEVEL_DBFS, input_level
from magmsk.sim.link import Link, draw_packets
from magmsk.sim.noise import complex_noise


@dataclass(frozen=True)
class Scene:
    """Each burst has its own random start, carrier phase and NRZI polarity."""

    link: Link = field(default_factory=Link)
    rate: float = 96_000
    offset_hz: float = 25_000
    carrier_hz: tuple[float, float] = (0, 500)  #: the carrier error's magnitude lies in this range
    clock_ppm: float = 0  #: fast or slow by this much
    index: float = INDEX
    bt: float = BT
    linewidth_hz: float = 0  #: phase noise: a random walk, whose spectrum is this wide at -3 dB
    neighbour_db: float | None = None  #: a plain burst at the same time, one channel lower
    trains_from_one: bool = False  #: 1010 in place of 0101, as many ships send it
    gap_symbols: tuple[float, float] = (0, 128)  #: from one burst's end to the next one's start
    level_dbfs: float = INPUT_LEVEL_DBFS
    ramp_symbols: float = RAMP_SYMBOLS
    #: Of a plain burst's index, which is normal, cut off at three deviations. MA-GMSK comes from
    #: an I/Q modulator, and has none.
    index_deviation: float = 0
    key_up: KeyUp | None = None
    gain_step_db: float = 0  #: the level changes by this much, somewhere in the code block
    tone: Tone | None = None
    impulses: Impulses | None = None


class Sent(NamedTuple):
    """One burst as it was sent."""

    payload: bytes
    phase_bits: Array
    start: float  #: of its ramp, in samples
    carrier_hz: float


def train_from_one(phase_bits: Array) -> None:
    phase_bits[: BLOCK_START - len(FLAG) : 2] ^= 1


def add_burst(
    samples: Array, scene: Scene, bits: tuple[Array, Array], start: float, hz: float, level: float,
    delta_a: float, rng: np.random.Generator,
) -> None:  # fmt: skip
    step = SYMBOL_RATE * (1 + rng.choice([-1e-6, 1e-6]) * scene.clock_ppm) / scene.rate
    positions = np.arange(math.ceil(start), math.ceil(start + len(bits[0]) / step))
    phase_bits, times = bits[0] ^ rng.integers(2), (positions - start) * step
    index = scene.index
    if scene.index_deviation and not delta_a:
        index += scene.index_deviation * np.clip(rng.normal(), -3, 3)
    signal = waveform(phase_bits, bits[1], times, delta_a, index, scene.bt, scene.ramp_symbols)
    if (channel := scene.link.channel).backoff_db is not None and delta_a == scene.link.delta_a:
        signal = channel.amplify(signal, 1 + delta_a / 2) / scene.link.levels.mid
    if (gains := channel.gains(rng, 1, len(phase_bits) * SAMPLES_PER_SYMBOL)) is not None:
        signal = signal * np.interp(times * SAMPLES_PER_SYMBOL, np.arange(gains.size), gains[0])
    if scene.gain_step_db:
        at = rng.uniform(BLOCK_START, len(phase_bits) - len(FLAG_AND_RAMP))
        signal = signal * np.where(times < at, 1, 10 ** (scene.gain_step_db / 20))
    radians = math.tau * (rng.random() + hz / scene.rate * positions)
    if scene.linewidth_hz:
        walk = math.sqrt(math.tau * scene.linewidth_hz / scene.rate)
        radians += np.cumsum(rng.normal(0, walk, len(positions)))
    if scene.key_up:
        radians += scene.key_up.radians(times / SYMBOL_RATE, rng)
    samples[positions[0] : positions[-1] + 1] += level * signal * phasors(radians)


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
        if scene.trains_from_one:
            train_from_one(bits[0])
        start = 1 + rng.random() + rng.uniform(*scene.gap_symbols) * per_symbol
        count = math.ceil(start + length * per_symbol * (1 + 2e-6 * scene.clock_ppm))
        samples = complex_noise(rng, (count,), variance)
        error = rng.uniform(*scene.carrier_hz) * rng.choice([-1, 1])
        add_burst(samples, scene, bits, start, scene.offset_hz + error, level, link.delta_a, rng)
        if scene.neighbour_db is not None:
            other = rng.integers(0, 2, length), bits[1]
            hz = scene.offset_hz - SPACING_HZ + rng.uniform(-500, 500)
            strong = 10 ** ((scene.level_dbfs + scene.neighbour_db) / 20)
            add_burst(samples, scene, other, start * rng.random(), hz, strong, 0, rng)
        rms = 10 ** (scene.level_dbfs / 20)
        if scene.tone:
            numbers = done + np.arange(count)
            samples += rms * scene.tone.samples(numbers, scene.rate, scene.offset_hz)
        if scene.impulses:
            samples += rms * scene.impulses.samples(count, scene.rate, rng)
        payload = group.payloads[index].tobytes()
        yield samples, Sent(payload, bits[0], done + start, error)
        done += count
