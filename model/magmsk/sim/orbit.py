"""Ships in the footprint of a satellite: their delay, Doppler and path loss, and what they send."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyais
from scipy.constants import speed_of_light

from magmsk.ais.channels import CHANNELS, LONG_RANGE_CHANNELS, channel_at
from magmsk.arrays import Array
from magmsk.errors import InputError, check_range
from magmsk.fec.codes import Code
from magmsk.files.messages import parse_messages
from magmsk.modem.modulator import DELTA_A
from magmsk.modem.slots import MAX_RATE, MIN_RATE, check_offset
from magmsk.modem.waveform import INDEX
from magmsk.sim.arrivals import Arrival
from magmsk.sim.capture import Scene
from magmsk.sim.collisions import SLOT_SECONDS
from magmsk.sim.link import Link

EARTH_RADIUS_M, EARTH_GM = 6_371_000, 3.986004e14
#: A ship's own carrier error, which ITU-R M.1371 limits.
_OSCILLATOR_HZ = 500
_RANGES = {
    "height_km": (200, 2000),
    "load": (0.001, 20),
    "share": (0, 1),
    "delta_a": (0, 1),
    "spread_db": (0, 10),
    "index_spread": (0, 0.075),
    "rate": (MIN_RATE, MAX_RATE),
    "offset": (-MAX_RATE, MAX_RATE),
}


class Links(NamedTuple):
    """From each ship to the satellite."""

    range_m: Array
    elevation: Array  #: in radians
    closing_speed: Array  #: in metres a second
    gain_db: Array  #: against a ship on the horizon


def links(height_m: float, arc: Array, bearing: Array) -> Links:
    """Ships lie `arc` radians from under the satellite, at `bearing` from its course.

    The orbit is a circle and the Earth stands still. A ship has a vertical half-wave dipole.
    """
    radius = EARTH_RADIUS_M + height_m
    ranges = np.sqrt(radius**2 + EARTH_RADIUS_M**2 - 2 * radius * EARTH_RADIUS_M * np.cos(arc))
    cos_elevation = radius * np.sin(arc) / ranges
    elevation = np.arccos(cos_elevation.clip(0, 1))
    closing = math.sqrt(EARTH_GM / radius) * EARTH_RADIUS_M * np.sin(arc) * np.cos(bearing) / ranges
    pattern = np.cos(np.pi / 2 * np.sin(elevation)) / np.maximum(cos_elevation, 1e-6)
    horizon = math.sqrt(radius**2 - EARTH_RADIUS_M**2)
    return Links(ranges, elevation, closing, 20 * np.log10(pattern * horizon / ranges + 1e-9))


@dataclass(frozen=True, kw_only=True)
class SatelliteScene:
    """docs/satellite.md describes the fields."""

    height_km: float = 600
    load: float = 1
    share: float = 0
    code: Code = Code.CONV
    delta_a: float = DELTA_A
    long_range: bool = False
    spread_db: float = 3
    index_spread: float = 0
    rate: float = 96_000
    offset: float = 25_000

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            check_range(name.replace("_", "-"), getattr(self, name), least, most)
        if not isinstance(self.long_range, bool | np.bool_):
            raise InputError(f"long_range must be True or False, not {self.long_range!r}")
        check_offset(self.offset, self.rate)
        object.__setattr__(self, "code", Code(self.code))

    @property
    def frequency(self) -> float:
        """The channel's: the upper one if the offset is above 0."""
        channels = LONG_RANGE_CHANNELS if self.long_range else CHANNELS
        return list(channels.values())[list(CHANNELS).index(channel_at(self.offset))]

    @property
    def radio(self) -> Scene:
        return Scene(Link(code=Code.NONE), self.rate, self.offset)

    def _payload(self, latitude: float, longitude: float, rng: np.random.Generator) -> bytes:
        fields = {
            "type": 27 if self.long_range else 1,
            "repeat": 3 * self.long_range,
            "mmsi": int(rng.integers(201_000_000, 776_000_000)),
            "lat": latitude,
            "lon": longitude,
            "speed": int(rng.integers(25)),
            "course": (course := int(rng.integers(360))),
        }
        if not self.long_range:
            fields |= {"heading": course, "second": int(rng.integers(60))}
            fields["radio"] = int(rng.integers(1 << 17))
        return parse_messages("\n".join(pyais.encode_dict(dict(fields)))).payloads[0]

    def arrivals(self, esn0_db: float, count: int, rng: np.random.Generator) -> list[Arrival]:
        """Each burst is from another ship, in any of the slots that give this load.

        `esn0_db` is that of an average ship on the horizon. The satellite heads north from 0°, 0°.
        """
        height = 1000 * self.height_km
        slots = np.sort(rng.integers(max(round(count / self.load), 1), size=count))
        arc = np.arccos(rng.uniform(EARTH_RADIUS_M / (EARTH_RADIUS_M + height), 1, count))
        bearing = rng.uniform(0, math.tau, count)
        paths = links(height, arc, bearing)
        flown = math.sqrt(EARTH_GM / (EARTH_RADIUS_M + height) ** 3) * slots * SLOT_SECONDS
        position = (np.cos(arc) + 1j * np.sin(arc) * np.cos(bearing)) * np.exp(1j * flown)
        latitude = np.degrees(np.arcsin(position.imag))
        longitude = np.degrees(np.arctan2(np.sin(arc) * np.sin(bearing), position.real))
        doppler = self.frequency * paths.closing_speed / speed_of_light

        plain = self.radio
        coded = replace(plain, link=Link(code=self.code, delta_a=self.delta_a))
        found = []
        for ship in range(count):
            # Every ship draws the same numbers, so that `share` changes nothing but the code.
            choice, training, error, index = rng.random(4)
            radio = replace(plain, index=INDEX + self.index_spread * (2 * index - 1))
            radio = coded if choice < self.share else radio
            facts = {
                "latitude": latitude[ship],
                "longitude": longitude[ship],
                "range_km": paths.range_m[ship] / 1000,
                "elevation_deg": np.degrees(paths.elevation[ship]),
                "doppler_hz": doppler[ship],
            }
            found.append(
                Arrival(
                    self._payload(float(latitude[ship]), float(longitude[ship]), rng),
                    slots[ship] * SLOT_SECONDS + paths.range_m[ship] / speed_of_light,
                    doppler[ship] + _OSCILLATOR_HZ * (2 * error - 1),
                    esn0_db + paths.gain_db[ship] + rng.normal(0, self.spread_db),
                    replace(radio, trains_from_one=training < 0.5),
                    facts,
                )
            )
        return sorted(found, key=lambda each: each.time)
