"""The method that measures best: the ground receiver's search in each zone, and joint detection."""

from dataclasses import dataclass

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.receiver.burst_finder import HEAD_SYMBOLS
from magmsk.receiver.message import repair_of
from magmsk.receiver.phasors import TURN
from magmsk.receiver.satellite.band import PER_SYMBOL
from magmsk.receiver.satellite.heads import burst_at, find_heads
from magmsk.receiver.satellite.method import Claim, Method, Place
from magmsk.receiver.satellite.separation import separated
from magmsk.receiver.search import Effort, search


@dataclass(frozen=True)
class Best(Method):
    config: Config
    effort: Effort
    separates: bool = True

    needs_test = False  # the search weighs each candidate before it checks the CRC

    def places(self, samples: Array, origin: int, start: int, stop: int) -> list[Place]:
        return find_heads(samples, start, stop)

    def decode(self, samples: Array, place: Place) -> Claim | None:
        found = search(burst_at(samples, place, self.config), self.config, self.effort)
        if not found:
            return None
        reading = found.reading
        fine_hz = reading.frequency / TURN * SYMBOL_RATE * (-1 if place.is_inverted else 1)
        return Claim(
            found.payload,
            round(place.start) + (reading.start - HEAD_SYMBOLS) * PER_SYMBOL,
            place.hz + fine_hz,
            reading.demodulator.name.lower(),
            repair_of(found),
            found.rank + 1,
            int(np.count_nonzero((reading.values < 0) != found.block)),
        )

    def separate(self, samples: Array, place: Place) -> Claim | None:
        for alone, head in separated(samples, place) if self.separates else []:
            if claim := self.decode(alone, head):
                return claim._replace(demodulator="joint")
        return None
