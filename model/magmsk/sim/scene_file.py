"""A satellite scene as a recording, with the truth about each burst."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from magmsk.ais.frame import SYMBOL_RATE
from magmsk.arrays import Array
from magmsk.errors import InputError, Warn, check_range
from magmsk.files.access import PathLike
from magmsk.files.samples import write_samples
from magmsk.modem.slots import BurstAnnotation, Layout
from magmsk.sim.arrivals import Arrival, record, samples_to_hold
from magmsk.sim.collisions import SLOT_SECONDS
from magmsk.sim.noise import check_seed, generator
from magmsk.sim.orbit import SatelliteScene

HORIZON_ESN0_DB = 12
_HARMLESS_CLIPPING = 0.001
MAX_SECONDS, MAX_BURSTS, ESN0_RANGE_DB = 3600, 200_000, (-10, 30)


def _annotated(arrival: Arrival) -> BurstAnnotation:
    radio = arrival.radio
    facts = {
        "time": arrival.time,
        "carrier_hz": arrival.carrier_hz,
        "esn0_db": arrival.esn0_db,
        "modulation_index": radio.index,
        **arrival.facts,
    }
    return BurstAnnotation(
        math.ceil(arrival.time * radio.rate),
        round(arrival.symbols / SYMBOL_RATE * radio.rate),
        arrival.payload,
        radio.link.code,
        radio.link.delta_a,
        {name: round(float(value), 6) for name, value in facts.items()},
    )


def _warning_of_clipping(pieces: Iterator[Array], warn: Warn) -> Iterator[Array]:
    beyond = count = 0
    for piece in pieces:
        beyond += int(np.count_nonzero(np.abs(piece.view(piece.real.dtype)) > 1))
        count += 2 * len(piece)
        yield piece
    if beyond > _HARMLESS_CLIPPING * count:
        warn(f"{beyond / count:.1%} of the values exceed full scale; only cf32 does not clip them")


def write_scene(
    path: PathLike,
    scene: SatelliteScene,
    seconds: float,
    *,
    esn0_db: float = HORIZON_ESN0_DB,
    seed: int = 1,
    format: str | None = None,
    warn: Warn = warnings.warn,
) -> list[bytes]:
    """Write a sample file, and return the payloads in order. SigMF holds the truth too."""
    check_seed(seed)
    if not isinstance(scene, SatelliteScene):
        raise InputError(f"scene must be a SatelliteScene, not {scene!r}")
    check_range("seconds", seconds, SLOT_SECONDS, MAX_SECONDS)
    check_range("a scene's Es/N0", esn0_db, *ESN0_RANGE_DB)
    count = round(seconds / SLOT_SECONDS * scene.load)
    if not 1 <= count <= MAX_BURSTS:
        raise InputError(
            f"{seconds:g} s at a load of {scene.load:g} is {count} bursts, "
            f"and a scene holds 1 to {MAX_BURSTS}"
        )
    rng = generator(seed)
    arrivals = scene.arrivals(esn0_db, count, rng)
    length = max(round(seconds * scene.rate), samples_to_hold(arrivals))
    bursts = [_annotated(arrival) for arrival in arrivals]
    layout = Layout(length, scene.frequency - scene.offset, scene.offset, bursts)
    pieces = _warning_of_clipping(record(arrivals, length, scene.rate, rng), warn)
    write_samples(path, pieces, format=format, rate=scene.rate, layout=layout)
    return [arrival.payload for arrival in arrivals]
