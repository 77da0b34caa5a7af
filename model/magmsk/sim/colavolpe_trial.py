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
from magmsk.satellite.belief import is_believed
from magmsk.satellite.colavolpe import Colavolpe, Detected, detect
from magmsk.satellite.crc_repair import Repair
from magmsk.satellite.method import Claim, Place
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
_Slot = tuple[list[Arrival], Array, list[Detected]]


def _claims(detected: list[Detected], repair: Repair) -> list[Claim]:
    claims = (Colavolpe(repair).claim(zone) for zone in detected)
    return list({claim.payload: claim for claim in claims if claim}.values())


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
            detected = [detect(samples, Place(window, hz)) for hz in ZONES_HZ]
            yield arrivals[size * slot :][:size], samples, detected

    def run(self, esn0_db: float, chunk: int) -> Array:
        sent: list[bytes] = []
        printed: list[list[bytes]] = [[] for _ in self.receivers]
        for (wanted, *others), samples, detected in self._slots(esn0_db, chunk):
            claims = [_claims(detected, repair) for repair in Repair]
            believed = [
                claim
                for claim in claims[-1]
                if claim.repair == "none" or is_believed(samples, remodulate(samples, claim, False))
            ]
            sent.append(wanted.payload)
            unwanted = [other.payload for other in others]
            for own, found in zip(printed, [*claims, believed], strict=True):
                own += [claim.payload for claim in found if claim.payload not in unwanted]
        return outcomes_of(sent, printed)

    def frequency_errors(self, esn0_db: float, chunk: int) -> Array:
        """For each burst that decodes: before detection and after it, in symbol rates."""
        rows = [
            np.subtract(
                (claim.hz, remodulate(samples, claim, False).where.hz),
                _MIDDLE_HZ + wanted.carrier_hz,
            )
            for (wanted, *_), samples, detected in self._slots(esn0_db, chunk)
            for claim in _claims(detected, Repair.SYNDROME)
            if claim.payload == wanted.payload
        ]
        return np.reshape(rows, (-1, 2)) / SYMBOL_RATE
