"""The method that measures best: the ground receiver's search in each zone, and joint detection."""

from dataclasses import dataclass

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.search import SearchLimits, repair_of, search
from magmsk.blind.phasors import TURN
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.config import Config
from magmsk.satellite.band import PER_SYMBOL
from magmsk.satellite.method import Claim, Method, Place
from magmsk.satellite.preambles import burst_at, find_preambles
from magmsk.satellite.separation import separated


@dataclass(frozen=True)
class Best(Method):
    config: Config
    limits: SearchLimits
    separates: bool = True

    needs_test = False  # the search weighs each candidate before it checks the CRC

    def places(self, samples: Array, origin: int, start: int, stop: int) -> list[Place]:
        return find_preambles(samples, start, stop)

    def decode(self, samples: Array, place: Place) -> Claim | None:
        found = search(burst_at(samples, place, self.config), self.config, self.limits)
        if not found:
            return None
        demodulated = found.demodulated
        fine_hz = demodulated.frequency / TURN * SYMBOL_RATE * (-1 if place.is_inverted else 1)
        return Claim(
            found.payload,
            round(place.start) + (demodulated.start - PREAMBLE_SYMBOLS) * PER_SYMBOL,
            place.hz + fine_hz,
            demodulated.demodulator.name.lower(),
            repair_of(found),
            found.rank + 1,
            int(np.count_nonzero((demodulated.values < 0) != found.block)),
        )

    def separate(self, samples: Array, place: Place) -> Claim | None:
        for alone, head in separated(samples, place) if self.separates else []:
            if claim := self.decode(alone, head):
                return claim._replace(demodulator="joint")
        return None
