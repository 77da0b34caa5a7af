"""What lies between the modulator and the receiver's noise: an amplifier and flat fading."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.errors import InputError, unknown
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.sim.noise import complex_noise

FADINGS = ("awgn", "rician", "rayleigh")
MAX_DOPPLER_HZ = 500
#: Of Rapp's model of a solid-state amplifier (ESA SP-332, 1991). Larger is a sharper knee.
RAPP_SMOOTHNESS = 2


@dataclass(frozen=True)
class Channel:
    fading: str = "awgn"
    k_factor_db: float = 10.0  #: Rician: the direct path's power over the scattered power
    doppler_hz: float = 10.0  #: the largest Doppler shift; 10 Hz is 36 knots at 162 MHz
    backoff_db: float | None = None  #: of the high level's drive from saturation; None is linear

    def __post_init__(self) -> None:
        if self.fading not in FADINGS:
            raise unknown("channel", self.fading, FADINGS)
        if not 0 <= self.doppler_hz <= MAX_DOPPLER_HZ:
            raise InputError(f"doppler must be 0 to {MAX_DOPPLER_HZ} Hz, not {self.doppler_hz}")
        if not -60 <= self.k_factor_db <= 60:
            raise InputError(f"k-factor must be -60 to 60 dB, not {self.k_factor_db}")
        if self.backoff_db is not None and not -20 <= self.backoff_db <= 60:
            raise InputError(f"backoff must be -20 to 60 dB, not {self.backoff_db}")

    def amplify(self, samples: Array, high_level: float) -> Array:
        """The amplifier's output, which saturates at 1. It does not turn the phase."""
        if self.backoff_db is None:
            return samples / high_level
        driven = samples * (10 ** (-self.backoff_db / 20) / high_level)
        power = driven.real**2 + driven.imag**2
        return driven / (1 + power**RAPP_SMOOTHNESS) ** (0.5 / RAPP_SMOOTHNESS)

    def gains(self, rng: np.random.Generator, bursts: int, samples: int) -> Array | None:
        """Complex gains of mean power 1, independent from burst to burst. None without fading."""
        if self.fading == "awgn":
            return None
        direct = 0.0 if self.fading == "rayleigh" else 1 / (1 + 10 ** (-self.k_factor_db / 10))
        paths = _doppler_paths(self.doppler_hz, samples)
        weights = complex_noise(rng, (bursts, len(paths))) * math.sqrt((1 - direct) / len(paths))
        gains = np.full((bursts, samples), math.sqrt(direct), np.complex64)
        _add_paths(weights, paths, gains)
        return gains


@lru_cache(maxsize=8)
def _doppler_paths(doppler_hz: float, samples: int) -> Array:
    """Clarke's model (Bell Syst. Tech. J., 1968): enough paths for a J0 autocorrelation."""
    turn = math.tau * doppler_hz / SAMPLE_RATE
    count = math.ceil(0.6 * turn * samples) + 5
    shifts = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    return np.exp(1j * turn * shifts[:, None] * np.arange(samples)).astype(np.complex64)


@kernel
def _add_paths(weights: Array, paths: Array, gains: Array) -> None:
    # Not a matrix product, whose rounding depends on the machine's BLAS.
    for burst in range(len(weights)):
        for path in range(len(paths)):
            weight = weights[burst, path]
            for sample in range(paths.shape[1]):
                gains[burst, sample] += weight * paths[path, sample]
