"""Faults of real transmitters, and interference. Each takes its sample rate in Hz."""

import math
from dataclasses import dataclass

import numpy as np

from magmsk.arrays import Array
from magmsk.modem.trigonometry import phasors


@dataclass(frozen=True)
class KeyUp:
    """A carrier error that decays from the start of the ramp, as a synthesiser settles."""

    deviation_hz: float  #: of its first value, which is normally distributed
    seconds: float  #: its time constant

    def radians(self, elapsed: Array, rng: np.random.Generator) -> Array:
        hertz = rng.normal(0, self.deviation_hz)
        return math.tau * hertz * self.seconds * -np.expm1(-elapsed / self.seconds)


@dataclass(frozen=True)
class Tone:
    """A steady carrier."""

    hz: float  #: from the channel
    db: float  #: over the bursts' mean power

    def samples(self, numbers: Array, rate: float, channel_hz: float) -> Array:
        return 10 ** (self.db / 20) * phasors(math.tau * (channel_hz + self.hz) / rate * numbers)


@dataclass(frozen=True)
class Impulses:
    """Single samples at random times and phases."""

    per_second: float
    db: float  #: over the bursts' mean power

    def samples(self, count: int, rate: float, rng: np.random.Generator) -> Array:
        struck = rng.integers(count, size=rng.poisson(self.per_second * count / rate))
        samples = np.zeros(count, np.complex64)
        samples[struck] = 10 ** (self.db / 20) * phasors(math.tau * rng.random(len(struck)))
        return samples
