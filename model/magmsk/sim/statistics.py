"""Confidence intervals, and where an error rate crosses a value."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from magmsk.arrays import Array

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


class Estimate(NamedTuple):
    """A value with its confidence interval.

    It is infinite beyond the simulated range, and NaN as the difference of two infinite ones.
    """

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Array) -> "Estimate":
        """From the measured value followed by its bootstrap replicates."""
        value, draws = float(draws[0]), np.where(np.isnan(draws), np.inf, draws)
        low, high = np.quantile(draws[1:], [_TAIL, 1 - _TAIL], method="nearest")
        return cls(value, float(low), float(high))

    def format(self, decimals: int = 2) -> str:
        if not math.isfinite(self.value):
            return "hidden" if math.isnan(self.value) else "not reached"
        return "{:z.{n}f} ({:z.{n}f} to {:z.{n}f})".format(*self, n=decimals)


def per_interval(errors: int, packets: int) -> tuple[float, float]:
    """The exact binomial interval of Clopper and Pearson (Biometrika, 1934)."""
    low = betaincinv(errors, packets - errors + 1, _TAIL) if errors else 0
    high = betaincinv(errors + 1, packets - errors, 1 - _TAIL) if errors < packets else 1
    return float(low), float(high)


def crossing(esn0_db: Array, errors: Array, packets: Array, per: float) -> Array:
    """Where each row of `errors` first falls below `per`, interpolated linearly in log PER.

    It is infinite if the curve never does, or is below from the start.
    """
    log_per = np.log(np.maximum(errors, 0.5) / packets)
    after = np.argmax(log_per < math.log(per), axis=1)
    rows, before = np.arange(len(errors)), after - 1
    with np.errstate(divide="ignore", invalid="ignore"):
        above, below = log_per[rows, before], log_per[rows, after]
        share = (above - math.log(per)) / (above - below)
        found = esn0_db[before] + share * (esn0_db[after] - esn0_db[before])
    return np.where(after > 0, found, np.inf)
