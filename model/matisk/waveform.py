"""What is sent: the subcarriers, and the set of phase shifts that each one uses."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError, check_range, whole
from matisk.pulses import GaussianPulse, Pulse, peak_frequency

MAX_ANTENNAS, MAX_REPETITIONS, MAX_POINTS = 4096, 8192, 256
_SPARE_REPETITIONS = 6


def _parsed(omegas: object) -> object:
    """The report gives them as text, such as `000 001 011`."""
    if not isinstance(omegas, str):
        return omegas
    return [["01".find(digit) for digit in row] for row in omegas.split()]


@dataclass(frozen=True, kw_only=True)
class Waveform:
    """The defaults are the paper's example. docs/tisk.md describes the fields."""

    antennas: int = 64
    #: By default, `_SPARE_REPETITIONS` more than the antennas.
    repetitions: int = cast(int, None)
    points: int = 4
    pulse: Pulse = field(default_factory=GaussianPulse)
    omegas: tuple[tuple[int, ...], ...] | None = None
    symbol_rate: float = 1.25e6

    def __post_init__(self) -> None:
        for name, least, most in (
            ("antennas", 1, MAX_ANTENNAS),
            ("repetitions", 1, MAX_REPETITIONS),
            ("points", 2, MAX_POINTS),
        ):
            if name == "repetitions" and self.repetitions is None:
                object.__setattr__(self, name, self.antennas + _SPARE_REPETITIONS)
            check_range(name, getattr(self, name), least, most)
            object.__setattr__(self, name, whole(name, getattr(self, name)))
        if self.repetitions < self.antennas:
            raise InputError(
                f"{self.antennas} antennas need at least as many repetitions for the FFT's "
                f"window, not {self.repetitions}"
            )
        check_range("symbol rate", self.symbol_rate, 1, 1e10)
        if not isinstance(self.pulse, Pulse):
            raise InputError(f"pulse must be a GaussianPulse or a SinePulse, not {self.pulse!r}")
        if self.omegas is not None:
            omegas, shape = np.array(_parsed(self.omegas), object), (self.antennas, self.points - 1)
            if omegas.shape != shape or not np.isin(omegas, (0, 1)).all():
                raise InputError("omegas must be {} rows of {} bits".format(*shape))
            object.__setattr__(self, "omegas", tuple(map(tuple, omegas.astype(int).tolist())))

    @property
    def repetition_rate(self) -> float:
        return self.symbol_rate * self.repetitions

    @cached_property
    def half_bins(self) -> Array:
        """Each subcarrier's distance from the band's centre, in halves of their spacing."""
        return 2 * np.arange(self.antennas) - (self.antennas - 1)

    @property
    def frequencies(self) -> Array:
        """In turns a repetition."""
        return self.half_bins / (2 * self.antennas)

    @cached_property
    def goes_down(self) -> Array:
        """By subcarrier and step between points: whether the phase shift is negative."""
        if self.omegas is not None:
            return np.pad(np.array(self.omegas, bool), ((0, 0), (1, 0)))
        # The paper's rule: the sign for which the frequency peaks nearer to the band's centre.
        peak = peak_frequency(self.pulse)
        upward = self.frequencies[:, None] + peak * np.arange(self.points) / self.points
        return (np.abs(upward - peak) <= np.abs(upward)) & (np.arange(self.points) > 0)

    @cached_property
    def shifts(self) -> Array:
        """By subcarrier and step between points: the phase shift, in turns."""
        shifts = np.arange(self.points) / self.points - self.goes_down
        shifts.flags.writeable = False
        return shifts
