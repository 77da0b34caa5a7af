"""The core's level meter, and what its readings say of the receive gain."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from magmsk.arrays import Array
from magmsk.device.radio import ADC_BITS, CLOCKS_PER_SAMPLE, RAIL
from magmsk.device.registers import CLIPPING, LEVELS, NOISE_BLOCK

#: Noise at the ADC, rms in its steps: the least that costs no sensitivity, the aim, and too much.
LEAST_STEPS, BEST_STEPS, MOST_STEPS = 4, 10, 40
_CLIPPING_STEP_DB = 6


class Meter:
    """Bit-true. `fields` are those of the register `levels`."""

    def __init__(self) -> None:
        self.fields = LEVELS.initial
        self._block = np.zeros(0, np.int64)

    def feed(self, samples: Array) -> None:
        magnitudes, fields = np.maximum(samples, ~samples), self.fields
        peaks, most_clipped = magnitudes.max(axis=1), LEVELS.unpack(-1)["clipped"]
        fields["peak"] = int(peaks.max(initial=fields["peak"]))
        fields["clipped"] = min(fields["clipped"] + int((peaks >= CLIPPING).sum()), most_clipped)
        held = np.concatenate([self._block, magnitudes.sum(axis=1)])
        whole, self._block = np.split(held, [len(held) - len(held) % NOISE_BLOCK])
        sums = whole.reshape(-1, NOISE_BLOCK).sum(axis=1)
        fields["noise"] = int(sums.min(initial=fields["noise"]))


@dataclass(frozen=True)
class Levels:
    """At the down-converter's output, so a signal that it filters out can clip the ADC unseen."""

    noise_dbfs: float
    #: The rms of white noise at the ADC that would give it, in the ADC's steps, in I or in Q.
    noise_steps: float
    peak_dbfs: float  #: of I or Q
    clipped: int  #: samples

    @classmethod
    def of(cls, fields: dict[str, int], samples: int, channels: int) -> "Levels":
        """From the register's fields, after so many samples."""
        values = 2 * NOISE_BLOCK
        # The least of many blocks lies below their mean. Blom's formula says by how much.
        quantile = NormalDist().inv_cdf(0.625 / (max(samples // NOISE_BLOCK, 1) + 0.25))
        share = math.exp(quantile * math.sqrt((math.pi / 2 - 1) / values))
        # The meter's magnitudes are one's complements, which are half a step short.
        rms = (fields["noise"] / values + 0.5) / share * math.sqrt(math.pi / 2) * RAIL.lsb
        steps = rms * 2 ** (ADC_BITS - 1) * math.sqrt(CLOCKS_PER_SAMPLE / channels)
        noise_dbfs, peak = 10 * math.log10(2 * rms**2), (fields["peak"] + 1) * RAIL.lsb
        peak_dbfs = round(20 * math.log10(peak), 1) + 0.0
        return cls(round(noise_dbfs, 1), round(steps, 1), peak_dbfs, fields["clipped"])

    @property
    def gain_change_db(self) -> int:
        """What to add to the gain. It is 0 if that is right, or if no other would do better."""
        to_best, to_least = (
            20 * math.log10(steps / self.noise_steps) for steps in (BEST_STEPS, LEAST_STEPS)
        )
        if not LEAST_STEPS <= self.noise_steps <= MOST_STEPS:
            return round(to_best)
        return max(-_CLIPPING_STEP_DB, math.ceil(to_least)) if self.clipped else 0

    @property
    def problem(self) -> str:
        """What is wrong with the gain, or nothing."""
        faults = [f"{self.clipped} samples clipped"] * bool(self.clipped)
        if not LEAST_STEPS <= self.noise_steps <= MOST_STEPS:
            right = f"{LEAST_STEPS} to {MOST_STEPS} are right"
            faults.append(f"the noise is {self.noise_steps:g} steps of the ADC, and {right}")
        change = self.gain_change_db
        advice = f": {'raise' if change > 0 else 'lower'} the receive gain by {abs(change)} dB"
        return "; ".join(faults) + advice * bool(change)
