"""The modulator in floating point, and the choice between it and the bit-true one."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError, check_range, whole
from magmsk.modem.modulator import HIGH_LEVEL
from magmsk.modem.trigonometry import phasors
from matisk.tisk_modulator import modulate_fixed
from matisk.waveform import Waveform

MAX_OVERSAMPLING = 64
#: Limits on the samples: of one antenna, of all held in one array, and of all that are summed.
MAX_SAMPLES, MAX_HELD_SAMPLES, MAX_SUMMED_SAMPLES = 1 << 24, 1 << 27, 1 << 31


def carrier_turns(waveform: Waveform, half_bins: Array, samples: Array, oversampling: int) -> Array:
    """The phase of these subcarriers at these samples, with no error that grows over time."""
    period = 2 * waveform.antennas * oversampling
    return half_bins * samples % period / period


def pulse_symbols(waveform: Waveform) -> int:
    """How many symbols a pulse reaches into."""
    return math.ceil(waveform.pulse.length / waveform.repetitions)


def phase_turns(points: Array, waveform: Waveform, antenna: int, oversampling: int) -> Array:
    """The phase relative to the subcarrier, in turns modulo 1. The initial point is point 0."""
    memory = pulse_symbols(waveform)
    history = np.pad(points.astype(np.int64), (memory, 0))
    shifts = waveform.shifts[antenna, np.diff(history) % waveform.points]
    times = np.arange(memory * waveform.repetitions * oversampling) / oversampling
    turns = history[:-memory, None] / waveform.points
    for age, shares in enumerate(waveform.pulse.share(times).reshape(memory, -1)):
        turns = turns + np.outer(shifts[memory - 1 - age :][: len(points)], shares)
    return turns.ravel()


def modulate_one(
    points: Array, waveform: Waveform, antenna: int, oversampling: int, config: Config | None
) -> Array:
    """One antenna's complex samples, with an envelope of 1."""
    if config is not None:
        raw = modulate_fixed(points, waveform, antenna, oversampling, config)
        return (config.tx_sample.real(raw) / HIGH_LEVEL).view(complex)[:, 0].astype(np.complex64)
    turns = phase_turns(points, waveform, antenna, oversampling)
    samples = np.arange(len(turns))
    turns += carrier_turns(waveform, waveform.half_bins[antenna], samples, oversampling)
    return phasors(math.tau * turns)


def check_oversampling(oversampling: int) -> int:
    check_range("oversampling", oversampling, 1, MAX_OVERSAMPLING)
    return whole("oversampling", oversampling)


def most_symbols(waveform: Waveform, oversampling: int, in_all: int) -> int:
    """The most symbols on each antenna, if all of them together may have `in_all` samples."""
    samples = min(MAX_SAMPLES, in_all // waveform.antennas)
    return samples // (waveform.repetitions * check_oversampling(oversampling))


def checked_points(points: ArrayLike, waveform: Waveform, most: int) -> Array:
    points = np.asarray(points)
    if points.ndim != 2 or len(points) != waveform.antennas or points.dtype.kind not in "iu":
        raise InputError(f"points must be {waveform.antennas} rows of integers, one an antenna")
    check_range("the symbols an antenna", points.shape[1], 1, most)
    if points.min() < 0 or points.max() >= waveform.points:
        raise InputError(f"points are numbered from 0 to {waveform.points - 1}")
    return points


def _each_antenna(
    points: Array, waveform: Waveform, oversampling: int, config: Config | None
) -> Iterator[Array]:
    for antenna, row in enumerate(points):
        yield modulate_one(row, waveform, antenna, int(oversampling), config)


def modulate(
    points: ArrayLike, waveform: Waveform, *, oversampling: int = 1, config: Config | None = None
) -> Array:
    """(antennas, samples) with an envelope of 1, from (antennas, symbols) numbers of points.

    With a `config` they are the bit-true modulator's.
    """
    most = most_symbols(waveform, oversampling, MAX_HELD_SAMPLES)
    points = checked_points(points, waveform, most)
    return np.stack(list(_each_antenna(points, waveform, oversampling, config)))


def summed(points: Array, waveform: Waveform, oversampling: int, config: Config | None) -> Array:
    """What arrives if every antenna's path has a gain of 1."""
    return sum(_each_antenna(points, waveform, oversampling, config), np.zeros(1, complex))
