"""The experiment of Prévost et al.: a wrong index, with ideal timing and frequency."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import BLOCK_START, SLOT_SYMBOLS, frame_one
from magmsk.arrays import Array
from magmsk.modem.waveform import waveform
from magmsk.receiver.satellite.alignment import Alignment
from magmsk.receiver.satellite.band import PER_SYMBOL, matched
from magmsk.receiver.satellite.belief import is_believed
from magmsk.receiver.satellite.crc_trellis import (
    MOST_SURVIVORS,
    STEPS,
    Path,
    Start,
    best_valid_path,
)
from magmsk.receiver.satellite.prevost import Prevost, Tracking, claim_of
from magmsk.receiver.satellite.remodulation import remodulate
from magmsk.sim.blind import outcomes_of
from magmsk.sim.link import chunk_generator, random_payloads
from magmsk.sim.noise import complex_noise

WHERE = Alignment(0, 0)
_TRACKINGS = (Tracking.BASELINE, Tracking.FIXED_INDEX, Tracking.WITH_INDEX)


class Packet(NamedTuple):
    payload: bytes
    samples: Array
    start: Start  #: the truth

    @property
    def outputs(self) -> Array:
        return matched(self.samples, 0, 0.0, BLOCK_START - 1 + STEPS)[BLOCK_START - 1 :]


@dataclass(frozen=True)
class PrevostTrial:
    index: float = 0.45
    seed: int = 1

    receivers = (
        "baseline",
        "tracking, index not estimated",
        "tracking, index estimated",
        "the same, with our test",
        "ideal: index and phase known",
    )
    chunk_packets = 50

    def packets(self, esn0_db: float, chunk: int) -> Iterator[Packet]:
        rng = chunk_generator(self.seed, esn0_db, chunk)
        for row in random_payloads(rng, self.chunk_packets, 21, as_reports=True):
            frames, turn = frame_one(row.tobytes()), rng.uniform(0, math.tau)
            bits = frames.phase[0, : frames.lengths[0]]
            times = np.arange(len(bits) * PER_SYMBOL) / PER_SYMBOL
            samples = complex_noise(
                rng, (SLOT_SYMBOLS * PER_SYMBOL,), PER_SYMBOL * 10 ** (-esn0_db / 10)
            ).astype(complex)
            samples[: len(times)] += waveform(bits, bits, times, 0, self.index) * np.exp(1j * turn)
            phase = turn + np.pi * self.index * np.sum(1.0 - 2 * bits[:BLOCK_START])
            yield Packet(row.tobytes(), samples, Start(phase, int(bits[BLOCK_START - 1])))

    def _paths(self, packet: Packet) -> list[Path | None]:
        samples = packet.samples
        paths = [Prevost(tracking, MOST_SURVIVORS).read(samples, WHERE) for tracking in _TRACKINGS]
        claim = paths[-1] and claim_of(paths[-1], WHERE)
        is_kept = claim and (
            claim.repair == "none" or is_believed(samples, remodulate(samples, claim, True))
        )
        ideal = best_valid_path(packet.outputs, packet.start, self.index, 0)
        return [*paths, paths[-1] if is_kept else None, ideal]

    def run(self, esn0_db: float, chunk: int) -> Array:
        packets = list(self.packets(esn0_db, chunk))
        columns = zip(*map(self._paths, packets), strict=True)
        printed = [[path.payload for path in column if path] for column in columns]
        return outcomes_of([packet.payload for packet in packets], printed)
