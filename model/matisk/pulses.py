"""How a phase shift is spread over time. Time is in repetitions, from the pulse's start."""

import math
from dataclasses import dataclass

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError, check_range
from magmsk.modem.pulses import phase_pulse

LENGTHS = (0.01, 256)


@dataclass(frozen=True)
class GaussianPulse:
    """A rectangle of one repetition through a Gaussian filter, cropped to `length`."""

    length: float = 8
    bt: float = 0.1

    def __post_init__(self) -> None:
        check_range("pulse length", self.length, *LENGTHS)
        check_range("BT", self.bt, 0.001, math.inf)

    def share(self, time: Array) -> Array:
        """The phase pulse: the share of the shift that has been made by `time`."""
        return phase_pulse(time - self.length / 2, self.bt, self.length)


@dataclass(frozen=True)
class SinePulse:
    """A steady turn plus a sine series. By default its frequency is a squared sine."""

    length: float = 8
    weights: tuple[float, ...] = (0, -1 / math.tau)

    def __post_init__(self) -> None:
        check_range("pulse length", self.length, *LENGTHS)
        if not isinstance(self.weights, tuple | list) or len(self.weights) > 64:
            raise InputError("weights must be a tuple of at most 64 numbers")
        for weight in self.weights:
            check_range("a weight", weight, -1, 1)
        object.__setattr__(self, "weights", tuple(self.weights))

    def share(self, time: Array) -> Array:
        part = np.clip(time / self.length, 0, 1)
        orders = np.arange(1, len(self.weights) + 1)
        return part + np.sin(np.pi * part[..., None] * orders) @ np.array(self.weights)


Pulse = GaussianPulse | SinePulse


def peak_frequency(pulse: Pulse) -> float:
    """In turns a repetition, for a shift of one turn."""
    time, step = np.linspace(0, pulse.length, 4097, retstep=True)
    return float(np.diff(pulse.share(time)).max() / step)
