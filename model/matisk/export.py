"""The waveform as a sample file."""

from numpy.typing import ArrayLike

from magmsk.config import Config
from magmsk.errors import check_range, whole
from magmsk.files.access import PathLike
from magmsk.files.samples import write_samples
from magmsk.modem.modulator import HIGH_LEVEL
from matisk.modulator import MAX_SUMMED_SAMPLES, checked_points, modulate_one, most_symbols, summed
from matisk.tisk_modulator import OVERSAMPLING
from matisk.waveform import Waveform

_MAX_POINTS = 1 << 26


def most_exported(waveform: Waveform, antenna: int | None, oversampling: int) -> int:
    """Symbols on each antenna. A single antenna is less work than the mean of all."""
    in_all = MAX_SUMMED_SAMPLES * (1 if antenna is None else waveform.antennas)
    return min(most_symbols(waveform, oversampling, in_all), _MAX_POINTS // waveform.antennas)


def write_waveform(
    path: PathLike,
    points: ArrayLike,
    waveform: Waveform,
    *,
    antenna: int | None = None,
    oversampling: int = OVERSAMPLING,
    config: Config | None = None,
    format: str | None = None,
) -> int:
    """One antenna's samples or the mean of all, 1 dB down. Returns their number."""
    points = checked_points(points, waveform, most_exported(waveform, antenna, oversampling))
    if antenna is None:
        samples = summed(points, waveform, oversampling, config) / waveform.antennas
    else:
        check_range("antenna", antenna, 0, waveform.antennas - 1)
        antenna = whole("antenna", antenna)
        samples = modulate_one(points[antenna], waveform, antenna, int(oversampling), config)
    rate = waveform.repetition_rate * oversampling
    return write_samples(path, [HIGH_LEVEL * samples], format=format, rate=rate)
