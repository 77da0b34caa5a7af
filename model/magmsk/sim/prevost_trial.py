"""The experiment of Prévost et al.: a wrong index, with ideal timing and frequency."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import BLOCK_START, SLOT_SYMBOLS
from magmsk.ais.framer import frame_one
from magmsk.arrays import Array
from magmsk.modem.waveform import waveform
from magmsk.satellite.band import PER_SYMBOL, matched
from magmsk.satellite.crc_trellis import STEPS, WIDTHS, Path, Start, best_valid_path
from magmsk.satellite.data_aided_sync import Sync
from magmsk.satellite.likelihood_test import passes_test
from magmsk.satellite.prevost import Prevost, Tracking, candidate_of
from magmsk.sim.blind import outcomes_of
from magmsk.sim.link import chunk_generator, random_payloads
from magmsk.sim.noise import complex_noise

IDEAL_SYNC = Sync(0, 0)
RECEIVERS = {
    "baseline": Prevost(Tracking.BASELINE, WIDTHS),
    "baseline, over 12 symbols": Prevost(Tracking.BASELINE, WIDTHS, 12),
    "tracking, index not estimated": Prevost(Tracking.FIXED_INDEX, WIDTHS),
    "tracking, index estimated": Prevost(Tracking.WITH_INDEX, WIDTHS),
    "ideal: index and phase known": None,
}


class Packet(NamedTuple):
    payload: bytes
    samples: Array
    start: Start  #: the true state

    @property
    def outputs(self) -> Array:
        return matched(self.samples, 0, 0.0, BLOCK_START - 1 + STEPS)[BLOCK_START - 1 :]


@dataclass(frozen=True)
class PrevostTrial:
    """One receiver at a time, since each is slow where it fails. `None` is the ideal one."""

    receiver: Prevost | None
    index: float = 0.45
    seed: int = 1

    chunk_packets = 25

    @property
    def receivers(self) -> tuple[Prevost | None]:
        return (self.receiver,)

    def packets(self, esn0_db: float, chunk: int) -> Iterator[Packet]:
        rng = chunk_generator(self.seed, esn0_db, chunk)
        for row in random_payloads(rng, self.chunk_packets, 21, as_reports=True):
            frames, turn = frame_one(row.tobytes()), rng.uniform(0, math.tau)
            bits = frames.phase[0, : frames.lengths[0]]
            times = np.arange(len(bits) * PER_SYMBOL) / PER_SYMBOL
            variance = PER_SYMBOL * 10 ** (-esn0_db / 10)
            samples = complex_noise(rng, (SLOT_SYMBOLS * PER_SYMBOL,), variance).astype(complex)
            samples[: len(times)] += waveform(bits, bits, times, 0, self.index) * np.exp(1j * turn)
            phase = turn + np.pi * self.index * np.sum(1.0 - 2 * bits[:BLOCK_START])
            yield Packet(row.tobytes(), samples, Start(phase, int(bits[BLOCK_START - 1])))

    def read(self, packet: Packet) -> Path | None:
        if self.receiver:
            return self.receiver.decode_synchronised(packet.samples, IDEAL_SYNC)
        return best_valid_path(packet.outputs, packet.start, self.index, 0)

    def run(self, esn0_db: float, chunk: int) -> Array:
        packets = list(self.packets(esn0_db, chunk))
        printed = [path.payload for path in map(self.read, packets) if path]
        return outcomes_of([packet.payload for packet in packets], [printed])

    def likelihood_tests(self, esn0_db: float, chunk: int) -> Array:
        """For each message that comes out: whether it was sent, and whether it passes the test."""
        rows = []
        for packet in self.packets(esn0_db, chunk):
            if path := self.read(packet):
                passes = passes_test(
                    packet.samples, candidate_of(path, IDEAL_SYNC), fits_index=True
                )
                rows.append((path.payload == packet.payload, passes))
        return np.array(rows, bool).reshape(-1, 2)
