"""Method `best`: the ground receiver's search in three frequency zones, then joint detection."""

from dataclasses import dataclass

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.burst_decoder import decode_burst
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.blind.burst_finder import Detection
from magmsk.blind.formats import CARRIER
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
        stages = burst_at(samples, acquisition, self.config)
        if not (
            decoded := decode_burst(stages, Detection(0, acquisition.is_inverted), self.limits)
        ):
            return None
        found = decoded.found
        return Candidate(
            found.payload,
            round(acquisition.start) + (found.symbols.start - PREAMBLE_SYMBOLS) * PER_SYMBOL,
            acquisition.hz + decoded.frequency * CARRIER.lsb * SYMBOL_RATE,
            decoded.demodulator.name.lower(),
            decoded.repair,
            found.rank + 1,
            decoded.corrected,
        )

    def separate(self, samples: Array, acquisition: Acquisition) -> Candidate | None:
        for alone, preamble in separated(samples, acquisition) if self.separates else []:
            if candidate := self.decode(alone, preamble):
                return candidate._replace(demodulator="joint")
        return None
