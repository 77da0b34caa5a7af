"""Experiments on blind receivers, which get only a recording, its rate and the channel."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Protocol

import numpy as np

from magmsk.ais.frame import FLAG, RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.search import CORE, DEEP, SearchLimits
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.modem.discriminator import hard_phase_bits
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.rx.receive import receive_bursts
from magmsk.rx.received_burst import ReceivedBurst
from magmsk.rx.tuner import Tuner, frame_length, frames
from magmsk.satellite.sic import Sic
from magmsk.sim.capture import Scene, Sent, capture
from magmsk.sim.link import CHUNK_PACKETS, chunk_generator
from magmsk.sim.noise import check_seed


class RecordingReceiver(Protocol):
    def payloads(self, pieces: Sequence[Array], rate: float, offset: float) -> list[bytes]:
        """The payloads that the receiver prints."""


@dataclass(frozen=True)
class HostReceiver:
    """`magmsk rx`."""

    limits: SearchLimits = DEEP
    config: Config = DEFAULT_CONFIG
    satellite: Sic | None = field(default=None, kw_only=True)
    arith: str = field(default="fixed", kw_only=True)
    is_core = False

    def receive_bursts(
        self, pieces: Iterable[Array], rate: float, offset: float
    ) -> Iterator[ReceivedBurst]:
        return receive_bursts(
            pieces,
            rate,
            offset=offset,
            limits=self.limits,
            satellite=self.satellite,
            arith=self.arith,
            core=self.is_core,
            config=self.config,
            warn=lambda _: None,
        )

    def payloads(self, pieces: Sequence[Array], rate: float, offset: float) -> list[bytes]:
        bursts = self.receive_bursts(pieces, rate, offset)
        return [each.message.payload for each in bursts if each.message]


#: A recording as the core in the FPGA gets it.
AT_THE_CORE = Scene(rate=SAMPLE_RATE, offset_hz=0)


@dataclass(frozen=True)
class BitTrueCore(HostReceiver):
    """`magmsk rx --core`."""

    limits: SearchLimits = CORE
    is_core = True


@dataclass(frozen=True)
class IdealDiscriminator:
    """A discriminator and a slicer that are given each burst's timing and carrier."""

    def payloads(self, pieces: Sequence[Array], scene: Scene, sent: list[Sent]) -> list[bytes]:
        tuner, silence = Tuner(scene.rate, scene.offset_hz), np.zeros(1000, np.complex64)
        tuned = map(tuner, frames([*pieces, *[silence] * 20], frame_length(scene.rate)))
        samples, right = np.concatenate(list(tuned)).astype(float).view(complex)[:, 0], []
        for burst in sent:
            times = np.arange(len(burst.phase_bits) * SAMPLES_PER_SYMBOL)
            own = samples[round(burst.start * SAMPLE_RATE / scene.rate) + times]
            mixer = np.exp(-2j * np.pi * burst.carrier_hz / SAMPLE_RATE * times)
            bits = hard_phase_bits(own * mixer)
            # From the start flag to the end flag, in either polarity.
            differing = (bits ^ burst.phase_bits)[RAMP_SYMBOLS + 3 * len(FLAG) : -RAMP_SYMBOLS - 1]
            right += [burst.payload] * bool(differing.min() == differing.max())
        return right


def outcomes_of(sent: Sequence[bytes], printed: Sequence[Sequence[bytes]]) -> Array:
    """A bit mask for each payload. With N receivers, bit n says that receiver n lost it.

    Bit N + n counts that receiver's wrong or repeated messages: it is set in one mask for each.
    """
    outcomes = np.zeros(len(sent), np.int64)
    for index, own in enumerate(printed):
        distinct = set(own)
        is_lost = np.array([payload not in distinct for payload in sent])
        outcomes |= is_lost << index
        outcomes[: len(own) - np.count_nonzero(~is_lost)] |= 1 << len(printed) + index
    return outcomes


@dataclass(frozen=True)
class BlindExperiment:
    """Receivers that all get the same recording."""

    scene: Scene
    receivers: tuple[RecordingReceiver | IdealDiscriminator, ...]
    seed: int = 1
    chunk_packets = CHUNK_PACKETS

    def __post_init__(self) -> None:
        check_seed(self.seed)

    def run(self, esn0_db: float, chunk: int, count: int = CHUNK_PACKETS) -> Array:
        rng = chunk_generator(self.seed, esn0_db, chunk)
        recorded = list(islice(capture(self.scene, esn0_db, rng), count))
        pieces, sent = [piece for piece, _ in recorded], [burst for _, burst in recorded]
        printed = [
            receiver.payloads(pieces, self.scene, sent)
            if isinstance(receiver, IdealDiscriminator)
            else receiver.payloads(pieces, self.scene.rate, self.scene.offset_hz)
            for receiver in self.receivers
        ]
        return outcomes_of([burst.payload for burst in sent], printed)
