"""Phase, magnitude and derotation of complex integers."""

from functools import cache

import numpy as np

from magmsk.arrays import Array, inlined
from magmsk.config import Config

#: As a tuple they are unrolled. As an array, a kernel takes any number without compiling again.
Tangents = tuple[int, ...] | Array


@cache
def sine_table(config: Config) -> Array:
    """Each entry stands for the middle of the phases that address it."""
    turns = config.table_phase.real(np.arange(config.table_phase.high + 1) + 0.5)
    return config.phasor.constant(np.sin(2 * np.pi * turns))


@cache
def sector_tangents(config: Config) -> tuple[int, ...]:
    """Where one sector ends and the next begins in an octant, with the bits of `config.sector`."""
    sectors = config.sector.high + 1
    edges = (np.arange(sectors // 8) + 0.5) * 2 * np.pi / sectors
    return tuple(round(tangent * sectors) for tangent in np.tan(edges))


@inlined
def derotate(i: int, q: int, entry: int, sines: Array) -> tuple[int, int]:
    """The value times exp(-j φ) for the table's `entry`, with the table's fraction bits added."""
    mask = len(sines) - 1
    sine, cosine = sines[entry & mask], sines[entry + (len(sines) >> 2) & mask]
    return i * cosine + q * sine, q * cosine - i * sine


@inlined
def sector(i: int, q: int, tangents: Tangents) -> int:
    """The phase, quantised to the nearest value of `config.sector`."""
    large, small, index = max(abs(i), abs(q)), min(abs(i), abs(q)), 0
    for tangent in tangents:
        index += small * (8 * len(tangents)) > large * tangent
    index = 2 * len(tangents) - index if abs(q) > abs(i) else index
    index = 4 * len(tangents) - index if i < 0 else index
    return -index & 8 * len(tangents) - 1 if q < 0 else index


@inlined
def magnitude_in_eighths(i: int, q: int) -> int:
    """Eight times the magnitude, to within 3%, by "alpha max plus beta min" in two segments."""
    large, small = max(abs(i), abs(q)), min(abs(i), abs(q))
    return max(8 * large, 7 * large + 4 * small)
