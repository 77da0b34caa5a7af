"""Slots with a set number of bursts, and the trial that gives any such scene to receivers."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from magmsk.ais.frame import SLOT_SYMBOLS, SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.fec.codes import Code
from magmsk.sim.arrivals import Arrival, record, samples_to_hold
from magmsk.sim.blind import RecordingReceiver, outcomes_of
from magmsk.sim.capture import Scene
from magmsk.sim.link import Link, chunk_generator, random_payloads
from magmsk.sim.noise import check_seed

SLOT_SECONDS = SLOT_SYMBOLS / SYMBOL_RATE
PLAIN = Scene(Link(code=Code.NONE), carrier_hz=(0, 4000))


class Traffic(Protocol):
    @property
    def radio(self) -> Scene: ...

    def arrivals(self, esn0_db: float, count: int, rng: np.random.Generator) -> list[Arrival]: ...


@dataclass(frozen=True)
class Collisions:
    """Bursts that share a slot, each with its own delay, carrier error and training sequence."""

    above_db: tuple[float, ...] = (0,)  #: each burst's Es/N0 above the nominal one
    radio: Scene = PLAIN
    apart_symbols: float = 64
    every: int = 2  #: slots

    def arrivals(self, esn0_db: float, count: int, rng: np.random.Generator) -> list[Arrival]:
        radios = [replace(self.radio, trains_from_one=each) for each in (False, True)]
        payloads = random_payloads(rng, count, self.radio.link.payload_bytes, as_reports=True)
        found = []
        for number, payload in enumerate(payloads):
            slot, rank = divmod(number, len(self.above_db))
            delay = rng.uniform(0, self.apart_symbols) / SYMBOL_RATE
            time = (1 + slot * self.every) * SLOT_SECONDS + delay
            hz = rng.uniform(*self.radio.carrier_hz) * rng.choice([-1, 1])
            power, radio = esn0_db + self.above_db[rank], radios[rng.integers(2)]
            found.append(Arrival(payload.tobytes(), time, hz, power, radio))
        return found


def recording_of(arrivals: list[Arrival], rng: np.random.Generator) -> list[Array]:
    rate = arrivals[0].radio.rate
    return list(record(arrivals, samples_to_hold(arrivals) + round(SLOT_SECONDS * rate), rate, rng))


@dataclass(frozen=True)
class TrafficTrial:
    """Gives the masks of `outcomes_of`, with `weaker_bit` set in each slot's weaker bursts."""

    traffic: Traffic
    receivers: tuple[RecordingReceiver, ...]
    seed: int = 1
    chunk_packets: int = 120

    def __post_init__(self) -> None:
        check_seed(self.seed)

    @staticmethod
    def weaker_bit(receivers: int) -> int:
        return 2 * receivers

    def run(self, esn0_db: float, chunk: int) -> Array:
        rng, radio = chunk_generator(self.seed, esn0_db, chunk), self.traffic.radio
        arrivals = self.traffic.arrivals(esn0_db, self.chunk_packets, rng)
        pieces = recording_of(arrivals, rng)
        printed = [each.payloads(pieces, radio.rate, radio.offset_hz) for each in self.receivers]
        outcomes = outcomes_of([arrival.payload for arrival in arrivals], printed)
        if isinstance(self.traffic, Collisions):
            ranks = np.arange(len(arrivals)) % len(self.traffic.above_db)
            outcomes |= (ranks > 0) << self.weaker_bit(len(self.receivers))
        return outcomes
