"""The zonal demodulator of Colavolpe et al., who name patent application PCT/EP2014/051273."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.satellite.band import PER_SYMBOL, ZONES_HZ, matched
from magmsk.satellite.crc_repair import Repair, find_frame
from magmsk.satellite.data_aided_sync import Sync
from magmsk.satellite.method import Candidate, Method
from magmsk.satellite.pre_detection_sync import WINDOW_SYMBOLS, hard_limit, synchronise
from magmsk.satellite.preambles import Acquisition, find_preambles
from magmsk.satellite.soft_detector import symbol_llrs

#: A recording has no slot clock. With this hop, some window lies inside every position report.
_HOP = 96 * PER_SYMBOL
#: How far a burst that fills the window can reach beyond it.
_OVERHANG_SYMBOLS = 120


class SoftSymbols(NamedTuple):
    sync: Sync  #: of the first symbol
    llrs: Array


def detect(samples: Array, acquisition: Acquisition) -> SoftSymbols:
    """One zonal demodulator, on the window that starts at `acquisition`."""
    lead, symbols = _OVERHANG_SYMBOLS * PER_SYMBOL, WINDOW_SYMBOLS + 2 * _OVERHANG_SYMBOLS
    first = max(round(acquisition.start) - lead, 0)
    window = hard_limit(samples[first : first + symbols * PER_SYMBOL])
    start, hz, _ = synchronise(window, round(acquisition.start) - first, acquisition.hz)
    llrs = symbol_llrs(matched(window, start - lead, hz, symbols))
    return SoftSymbols(Sync(first + start - lead, hz), llrs)


@dataclass(frozen=True)
class Colavolpe(Method):
    repair: Repair

    fits_index = False

    def acquire(self, samples: Array, origin: int, start: int, stop: int) -> list[Acquisition]:
        firsts = np.arange(start + -(origin + start) % _HOP, stop, _HOP).tolist()
        # Preambles are not decoded. They only tell the user of bursts that gave no message.
        preambles = find_preambles(samples, start, stop)
        return [*(Acquisition(first, hz) for first in firsts for hz in ZONES_HZ), *preambles]

    def decode(self, samples: Array, acquisition: Acquisition) -> Candidate | None:
        return None if acquisition.score else self.post_process(detect(samples, acquisition))

    def post_process(self, soft: SoftSymbols) -> Candidate | None:
        if not (framed := find_frame(soft.llrs, self.repair)):
            return None
        start = soft.sync.start + (framed.start - PREAMBLE_SYMBOLS) * PER_SYMBOL
        repair = self.repair.name.lower() if framed.couples else "none"
        return Candidate(framed.payload, start, soft.sync.hz, "zonal", repair)
