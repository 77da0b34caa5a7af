"""Bits to PSK points and back. Point `m` lies at `m / points` of a turn; neighbours are Gray."""

import numpy as np
from numpy.typing import ArrayLike

from magmsk.arrays import Array
from magmsk.errors import InputError
from matisk.waveform import Waveform


def bits_a_point(points: int) -> int:
    if points & (points - 1):
        raise InputError(f"bits need a number of points that is a power of two, not {points}")
    return points.bit_length() - 1


def bytes_to_points(data: bytes, points: int) -> Array:
    """The highest bit comes first, in a byte and in a point. Zeros fill the last point."""
    size, bits = bits_a_point(points), np.unpackbits(np.frombuffer(data, np.uint8))
    rows = np.pad(bits, (0, -len(bits) % size)).reshape(-1, size)
    return np.packbits(np.bitwise_xor.accumulate(rows, axis=1), axis=1)[:, 0] >> 8 - size


def to_bits(indices: Array, points: int) -> Array:
    gray = indices.reshape(-1, 1) ^ indices.reshape(-1, 1) >> 1
    return (gray >> np.arange(bits_a_point(points))[::-1] & 1).ravel()


def on_circle(indices: Array, points: int) -> Array:
    return np.exp(2j * np.pi * indices / points)


def nearest(values: Array, points: int) -> Array:
    return np.rint(np.angle(values) * points / (2 * np.pi)).astype(np.int64) % points


def map_bytes(data: bytes, waveform: Waveform) -> Array:
    """(antennas, symbols) points. Each symbol takes its bits from the lowest subcarrier up."""
    if not isinstance(data, bytes | bytearray) or not data:
        raise InputError("the data must be at least one byte")
    points = bytes_to_points(bytes(data), waveform.points)
    return np.pad(points, (0, -len(points) % waveform.antennas)).reshape(-1, waveform.antennas).T


def decide_bytes(values: ArrayLike, waveform: Waveform) -> bytes:
    """The inverse, from the receiver's values at any level. The last symbol's filling comes too."""
    values = np.asarray(values)
    if values.ndim != 2 or len(values) != waveform.antennas or not np.iscomplexobj(values):
        raise InputError(f"values must be {waveform.antennas} rows of complex numbers")
    return np.packbits(to_bits(nearest(values.T, waveform.points), waveform.points)).tobytes()
