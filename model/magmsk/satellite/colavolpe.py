"""The zonal demodulator of Colavolpe et al. They name patent application PCT/EP2014/051273."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.satellite.alignment import Alignment
from magmsk.satellite.band import PER_SYMBOL, ZONES_HZ, matched
from magmsk.satellite.crc_repair import Repair, find_frame
from magmsk.satellite.method import Claim, Method, Place
from magmsk.satellite.phase_states import symbol_llrs
from magmsk.satellite.preambles import find_preambles
from magmsk.satellite.zonal_sync import WINDOW_SYMBOLS, limited, synchronise

#: A recording has no slot clock. This far apart, a window lies inside every position report.
_HOP = 96 * PER_SYMBOL
#: How far a burst that fills the window can reach beyond it.
_OVERHANG_SYMBOLS = 120


class Detected(NamedTuple):
    where: Alignment  #: of the first symbol
    llrs: Array


def detect(samples: Array, place: Place) -> Detected:
    """One zonal demodulator, on the window that starts at `place`."""
    lead, symbols = _OVERHANG_SYMBOLS * PER_SYMBOL, WINDOW_SYMBOLS + 2 * _OVERHANG_SYMBOLS
    first = max(round(place.start) - lead, 0)
    own = limited(samples[first : first + symbols * PER_SYMBOL])
    start, hz, _ = synchronise(own, round(place.start) - first, place.hz)
    llrs = symbol_llrs(matched(own, start - lead, hz, symbols))
    return Detected(Alignment(first + start - lead, hz), llrs)


@dataclass(frozen=True)
class Colavolpe(Method):
    repair: Repair

    fits_index = False

    def places(self, samples: Array, origin: int, start: int, stop: int) -> list[Place]:
        firsts = np.arange(start + -(origin + start) % _HOP, stop, _HOP).tolist()
        # The heads are not decoded. They tell the user of bursts that gave no message.
        heads = find_preambles(samples, start, stop)
        return [*(Place(first, hz) for first in firsts for hz in ZONES_HZ), *heads]

    def decode(self, samples: Array, place: Place) -> Claim | None:
        return None if place.score else self.claim(detect(samples, place))

    def claim(self, detected: Detected) -> Claim | None:
        if not (framed := find_frame(detected.llrs, self.repair)):
            return None
        start = detected.where.start + (framed.start - PREAMBLE_SYMBOLS) * PER_SYMBOL
        repair = self.repair.name.lower() if framed.couples else "none"
        return Claim(framed.payload, start, detected.where.hz, "zonal", repair)
