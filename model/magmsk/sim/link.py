"""Random packets on their way from the transmitter to the receiver's input."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import BLOCK_START, SLOT_SYMBOLS, check_payload_length
from magmsk.ais.framer import frame
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError, unknown
from magmsk.fec.codes import Code
from magmsk.modem.modulator import (
    DELTA_A,
    MAX_DELTA_A,
    block_power,
    modulate,
    modulate_fixed,
    raw_delta_a,
)
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.modem.transmitter import amplitude_bits
from magmsk.sim.channel import Channel
from magmsk.sim.levels import from_modulator, noise_variance
from magmsk.sim.noise import complex_noise, generator

PROFILES = ("air", "paper")
PAPER_BLOCK_BITS = 184
#: Packets are numbered from 0 at each Es/N0, and each run of this many has a seed of its own.
CHUNK_PACKETS = 1024
#: So few that their samples stay in the cache. Changing it changes a seed's results in fading.
_SLICE_PACKETS = 64


class Levels(NamedTuple):
    """The two amplitude levels as they leave the amplifier."""

    delta_a: float  #: their difference over their mean
    mid: float  #: their mean, against the amplifier's peak
    power: float  #: the code block's mean power, against the square of `mid`

    @property
    def below_peak_db(self) -> float:
        """How far the mean power lies under the peak: the price at equal peak power."""
        return -10 * math.log10(self.power * self.mid**2)


@dataclass(frozen=True)
class Link:
    """What is sent and what it goes through. Code `none` is plain GMSK, so its ΔA is 0."""

    profile: str = "air"
    code: Code = Code.CONV
    delta_a: float = DELTA_A
    payload_bytes: int = 21
    channel: Channel = field(default_factory=Channel)

    def __post_init__(self) -> None:
        if self.profile not in PROFILES:
            raise unknown("profile", self.profile, PROFILES)
        if not 0 <= self.delta_a <= MAX_DELTA_A:
            raise InputError(f"delta-a must be 0 to {MAX_DELTA_A}, not {self.delta_a}")
        if not isinstance(self.channel, Channel):
            raise InputError(f"channel must be such as Channel('rician'), not {self.channel!r}")
        check_payload_length(self.payload_bytes)
        if self.profile == "paper" and self.payload_bytes != Link.payload_bytes:
            raise InputError("the paper's profile has one length only: 21 bytes and their CRC")
        object.__setattr__(self, "code", Code(self.code))
        object.__setattr__(self, "delta_a", 0.0 if self.code == Code.NONE else float(self.delta_a))

    def __str__(self) -> str:
        return "plain GMSK" if self.code == Code.NONE else f"{self.code}, ΔA {self.delta_a:g}"

    @property
    def key(self) -> str:
        """The name of its column in a report's files."""
        return f"{self.code}_{self.delta_a:g}"

    @cached_property
    def levels(self) -> Levels:
        high = 1 + self.delta_a / 2
        if self.channel.backoff_db is None:
            return Levels(self.delta_a, 1 / high, block_power(self.code, self.delta_a))
        upper, lower = self.channel.amplify(np.array([high, 2 - high]), high)
        phase, amplitude = generator(0).integers(0, 2, (2, 1, 20_000))
        output = self.channel.amplify(modulate(phase, amplitude, self.delta_a, ramps=False), high)
        mid = float(upper + lower) / 2
        power = float(np.mean(np.abs(output) ** 2, dtype=np.float64))
        return Levels(float(upper - lower) / mid, mid, power / mid**2)


@dataclass(frozen=True)
class Packets:
    """Packets whose code blocks have one length."""

    rows: Array  #: their indices in the chunk
    payloads: Array  #: no columns in the paper's profile
    phase: Array
    amplitude: Array
    lengths: Array
    block: Array

    def __getitem__(self, rows: slice) -> "Packets":
        return Packets(*(getattr(self, column.name)[rows] for column in fields(self)))


class Reception:
    """Packets with their noise and fading, which every receiver in a comparison shares.

    The carrier's phase is already taken out, since every receiver here is given it.
    """

    def __init__(
        self, link: Link, packets: Packets, esn0_db: float, rng: np.random.Generator
    ) -> None:
        self.link, self.packets = link, packets
        self.block_length = packets.block.shape[1]
        shape = (len(packets.rows), packets.phase.shape[1] * SAMPLES_PER_SYMBOL)
        self.noise_variance = noise_variance(esn0_db, link.levels.power)
        self._noise = complex_noise(rng, shape, self.noise_variance)
        gains = link.channel.gains(rng, *shape)
        self._fading = None if gains is None else np.abs(gains)
        #: Each burst's mean mid level over its code block, as a column.
        self.level = np.ones((shape[0], 1), np.float32)
        if self._fading is not None:
            block = self._fading[:, BLOCK_START * SAMPLES_PER_SYMBOL :]
            self.level = block[:, : self.block_length * SAMPLES_PER_SYMBOL].mean(1, keepdims=True)
        self._samples: dict[object, Array] = {}

    def sent(self, config: Config) -> Array:
        """The bit-true modulator's raw output."""
        packets, delta_a = self.packets, raw_delta_a(self.link.delta_a, config)
        return modulate_fixed(packets.phase, packets.amplitude, delta_a, config, packets.lengths)

    def samples(self, config: Config | None = None) -> Array:
        """With a mid level of 1 before fading; from the bit-true modulator if given a `config`."""
        key = config and (config.delta_a, config.carrier, config.envelope, config.tx_sample)
        if key not in self._samples:
            link, packets = self.link, self.packets
            if config:
                signal = from_modulator(self.sent(config), link.delta_a, config)
            else:
                signal = modulate(
                    packets.phase, packets.amplitude, link.delta_a, lengths=packets.lengths
                )
            if link.channel.backoff_db is not None:
                signal = link.channel.amplify(signal, 1 + link.delta_a / 2) / link.levels.mid
            if self._fading is not None:
                signal *= self._fading
            signal += self._noise
            self._samples[key] = signal
        return self._samples[key]

    def with_gain_control(self, samples: Array) -> Array:
        """Ideal gain control: `samples` with each burst's mid level at 1."""
        return samples if self._fading is None else samples / self.level


def random_payloads(rng: np.random.Generator, count: int, size: int, as_reports: bool) -> Array:
    # Raw bits, because NumPy keeps only their sequence the same from release to release.
    raw = rng.bit_generator.random_raw(-(-count * size // 8)).astype("<u8")
    data = raw.view(np.uint8)[: count * size].reshape(count, size)
    if as_reports:  # other programs drop a message with an impossible type or MMSI
        data[:, 0], data[:, 1] = 1 << 2, data[:, 1] >> 1
    return data


def draw_packets(
    link: Link, rng: np.random.Generator, as_reports: bool = False
) -> Iterator[Packets]:
    """A chunk of random packets, grouped by the length of their code block."""
    size = link.payload_bytes if link.profile == "air" else SLOT_SYMBOLS // 8
    data = random_payloads(rng, CHUNK_PACKETS, size, as_reports)
    if link.profile == "paper":
        phase = np.unpackbits(data, axis=1)
        block = phase[:, BLOCK_START : BLOCK_START + PAPER_BLOCK_BITS]
        amplitude = amplitude_bits(block, link.code, SLOT_SYMBOLS)
        lengths = np.full(len(data), SLOT_SYMBOLS)
        yield Packets(np.arange(len(data)), data[:, :0], phase, amplitude, lengths, block)
        return
    for frames in frame(data):
        amplitude = amplitude_bits(frames.block, link.code, frames.phase.shape[1])
        yield Packets(
            frames.rows, data[frames.rows], frames.phase, amplitude, frames.lengths, frames.block
        )


def chunk_generator(seed: int, esn0_db: float, chunk: int) -> np.random.Generator:
    return generator(seed, round(esn0_db * 1000) % (1 << 32), chunk)


def draw_chunk(
    link: Link, esn0_db: float, seed: int, chunk: int
) -> Iterator[tuple[Packets, Iterator[Reception]]]:
    """Each group of a chunk's packets, with its receptions in slices. Take all of them in order."""
    rng = chunk_generator(seed, esn0_db, chunk)
    for packets in draw_packets(link, rng):
        starts = range(0, len(packets.rows), _SLICE_PACKETS)
        slices = [packets[start : start + _SLICE_PACKETS] for start in starts]
        yield packets, (Reception(link, part, esn0_db, rng) for part in slices)
