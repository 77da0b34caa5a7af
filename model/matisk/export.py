"""The waveform as a sample file."""

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError, check_range, whole
from magmsk.files.access import PathLike
from magmsk.files.samples import write_samples
from magmsk.modem.modulator import HIGH_LEVEL
from magmsk.sim.noise import check_seed, generator
from matisk.fixed_modulator import OVERSAMPLING
from matisk.mapping import bits_a_point, bytes_to_points
from matisk.modulator import MAX_SUMMED_SAMPLES, check_size, modulate_one, summed
from matisk.waveform import Waveform

MAX_BYTES = 1 << 22


def dealt_points(data: bytes, waveform: Waveform) -> Array:
    """(antennas, symbols): each symbol takes its bits from the lowest subcarrier up."""
    points = bytes_to_points(data, waveform.points)
    return np.pad(points, (0, -len(points) % waveform.antennas)).reshape(-1, waveform.antennas).T


def random_data(symbols: int, waveform: Waveform, seed: int) -> bytes:
    """Enough for so many symbols on each antenna, and at least one byte."""
    bits = waveform.antennas * bits_a_point(waveform.points)
    check_seed(seed)
    check_range("symbols", symbols, 1, 8 * MAX_BYTES // bits)
    return generator(seed).bytes(max(symbols * bits // 8, 1))


def write_waveform(
    path: PathLike,
    data: bytes,
    waveform: Waveform,
    *,
    antenna: int | None = None,
    oversampling: int = OVERSAMPLING,
    config: Config | None = None,
    format: str | None = None,
) -> int:
    """One antenna's samples, 1 dB under full scale, or the mean of all. Returns their number."""
    if not isinstance(data, bytes | bytearray) or not 1 <= len(data) <= MAX_BYTES:
        raise InputError(f"the data must be 1 to {MAX_BYTES} bytes")
    points = dealt_points(bytes(data), waveform)
    check_size(waveform, points.shape[1], oversampling, MAX_SUMMED_SAMPLES)
    if antenna is None:
        samples = summed(points, waveform, oversampling, config) / waveform.antennas
    else:
        check_range("antenna", antenna, 0, waveform.antennas - 1)
        antenna = whole("antenna", antenna)
        samples = modulate_one(points[antenna], waveform, antenna, int(oversampling), config)
    rate = waveform.repetition_rate * oversampling
    return write_samples(path, [HIGH_LEVEL * samples], format=format, rate=rate)
