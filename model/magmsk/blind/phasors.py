"""Phase, magnitude and derotation of complex integers."""

from functools import cache

import numpy as np

from magmsk.arrays import Array, inlined
from magmsk.config import Config

#: A phase is in turns, with this many fraction bits. Its top `TABLE_BITS` address the sine table.
PHASE_BITS = 26
TABLE_BITS = 8
TURN = 1 << PHASE_BITS
SECTORS = 32
TANGENT_BITS = 5
#: Where one sector ends and the next begins, within an octant.
TANGENTS = tuple(
    round(np.tan((edge + 0.5) * 2 * np.pi / SECTORS) * (1 << TANGENT_BITS))
    for edge in range(SECTORS // 8)
)


@cache
def sine_table(config: Config) -> Array:
    """Each entry stands for the middle of the phases that address it."""
    return config.phasor.constant(
        np.sin((np.arange(1 << TABLE_BITS) + 0.5) * 2 * np.pi / 2**TABLE_BITS)
    )


@inlined
def derotate(i: int, q: int, phase: int, sines: Array) -> tuple[int, int]:
    """The value times exp(-j `phase`), with the table's fraction bits added."""
    entry, mask = phase >> (PHASE_BITS - TABLE_BITS), (1 << TABLE_BITS) - 1
    sine, cosine = sines[entry & mask], sines[(entry + (1 << TABLE_BITS) // 4) & mask]
    return i * cosine + q * sine, q * cosine - i * sine


@inlined
def sector(i: int, q: int) -> int:
    """The phase, quantised to the nearest of `SECTORS`."""
    large, small, index = max(abs(i), abs(q)), min(abs(i), abs(q)), 0
    for tangent in TANGENTS:
        index += (small << TANGENT_BITS) > large * tangent
    index = SECTORS // 4 - index if abs(q) > abs(i) else index
    index = SECTORS // 2 - index if i < 0 else index
    return -index & (SECTORS - 1) if q < 0 else index


@inlined
def magnitude_in_eighths(i: int, q: int) -> int:
    """Eight times the magnitude, to within 3%, by "alpha max plus beta min" in two segments."""
    large, small = max(abs(i), abs(q)), min(abs(i), abs(q))
    return max(8 * large, 7 * large + 4 * small)
