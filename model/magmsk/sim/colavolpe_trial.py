"""The experiment of Colavolpe et al.: one burst to decode, and at most one interferer.

As in their paper the receiver knows when the slot starts, and nothing else.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from magmsk.ais.frame import SLOT_SYMBOLS, SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.satellite.band import PER_SYMBOL, ZONES_HZ, BandFilter
from magmsk.satellite.colavolpe import Colavolpe, SoftSymbols, detect
from magmsk.satellite.crc_repair import Repair
from magmsk.satellite.likelihood_test import passes_test
from magmsk.satellite.method import Candidate
from magmsk.satellite.preambles import Acquisition
from magmsk.satellite.remodulation import remodulate
from magmsk.sim.arrivals import Arrival
from magmsk.sim.blind import outcomes_of
from magmsk.sim.collisions import PLAIN, Collisions, recording_of
from magmsk.sim.link import chunk_generator

#: Doppler is uniform from 0 to twice this.
_MIDDLE_HZ = 0.11 * SYMBOL_RATE
_RADIO = replace(PLAIN, rate=SAMPLE_RATE, offset_hz=_MIDDLE_HZ, carrier_hz=(0, _MIDDLE_HZ))
#: From the slot's start to the window, which then lies inside the burst whatever its delay.
_WINDOW_SYMBOLS = 88
_SLOT = SLOT_SYMBOLS * PER_SYMBOL
_Slot = tuple[list[Arrival], Array, list[SoftSymbols]]


def _candidates(zones: list[SoftSymbols], repair: Repair) -> list[Candidate]:
    candidates = (Colavolpe(repair).post_process(zone) for zone in zones)
    return list({each.payload: each for each in candidates if each}.values())


@dataclass(frozen=True)
class ColavolpeTrial:
    sir_db: float | None
    seed: int = 1

    receivers = ("bare detector", "bit flipping", "syndrome decoding", "the same, with our test")
    chunk_packets = 100

    def _slots(self, esn0_db: float, chunk: int) -> Iterator[_Slot]:
        """Each slot's bursts, its samples, and what the zonal demodulators make of them."""
        rng = chunk_generator(self.seed, esn0_db, chunk)
        traffic = Collisions((0,) if self.sir_db is None else (0, -self.sir_db), _RADIO)
        size = len(traffic.above_db)
        arrivals = traffic.arrivals(esn0_db, size * self.chunk_packets, rng)
        recording = np.concatenate(recording_of(arrivals, rng)) * (1 << HOST_FRACTION_BITS)
        band = BandFilter()(recording.view(np.float32))
        for slot in range(self.chunk_packets):
            samples = band[traffic.every * slot * _SLOT :][: 3 * _SLOT]
            window = _SLOT + _WINDOW_SYMBOLS * PER_SYMBOL
            zones = [detect(samples, Acquisition(window, hz)) for hz in ZONES_HZ]
            yield arrivals[size * slot :][:size], samples, zones

    def run(self, esn0_db: float, chunk: int) -> Array:
        sent: list[bytes] = []
        printed: list[list[bytes]] = [[] for _ in self.receivers]
        for (wanted, *others), samples, zones in self._slots(esn0_db, chunk):
            candidates = [_candidates(zones, repair) for repair in Repair]
            tested = [
                each for each in candidates[-1] if passes_test(samples, each, fits_index=False)
            ]
            sent.append(wanted.payload)
            unwanted = [other.payload for other in others]
            for own, found in zip(printed, [*candidates, tested], strict=True):
                own += [each.payload for each in found if each.payload not in unwanted]
        return outcomes_of(sent, printed)

    def frequency_errors(self, esn0_db: float, chunk: int) -> Array:
        """Each decoded burst's frequency error before and after detection, in symbol rates."""
        rows = []
        for (wanted, *_), samples, zones in self._slots(esn0_db, chunk):
            for candidate in _candidates(zones, Repair.SYNDROME):
                if candidate.payload == wanted.payload:
                    estimates = candidate.hz, remodulate(samples, candidate, False).sync.hz
                    rows.append(np.subtract(estimates, _MIDDLE_HZ + wanted.carrier_hz))
        return np.reshape(rows, (-1, 2)) / SYMBOL_RATE
