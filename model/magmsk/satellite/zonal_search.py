"""Method `best`: the ground receiver's search in three frequency zones, then joint detection."""

from dataclasses import dataclass

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.search import SearchLimits, repair_of, search
from magmsk.blind.phasors import TURN
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.config import Config
from magmsk.satellite.band import PER_SYMBOL
from magmsk.satellite.method import Candidate, Method
from magmsk.satellite.preambles import Acquisition, burst_at
from magmsk.satellite.separation import separated


@dataclass(frozen=True)
class ZonalSearch(Method):
    config: Config
    limits: SearchLimits
    separates: bool = True

    needs_test = False  # the search has its own list threshold

    def decode(self, samples: Array, acquisition: Acquisition) -> Candidate | None:
        found = search(burst_at(samples, acquisition, self.config), self.config, self.limits)
        if not found:
            return None
        demodulated = found.demodulated
        fine_hz = (
            demodulated.frequency / TURN * SYMBOL_RATE * (-1 if acquisition.is_inverted else 1)
        )
        return Candidate(
            found.payload,
            round(acquisition.start) + (demodulated.start - PREAMBLE_SYMBOLS) * PER_SYMBOL,
            acquisition.hz + fine_hz,
            demodulated.demodulator.name.lower(),
            repair_of(found),
            found.rank + 1,
            int(np.count_nonzero((demodulated.values < 0) != found.block)),
        )

    def separate(self, samples: Array, acquisition: Acquisition) -> Candidate | None:
        for alone, preamble in separated(samples, acquisition) if self.separates else []:
            if candidate := self.decode(alone, preamble):
                return candidate._replace(demodulator="joint")
        return None
