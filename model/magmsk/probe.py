"""Observed ranges and overflow counts of the bit-true model's signals."""

from dataclasses import dataclass, field

import numpy as np

from magmsk.arrays import Array
from magmsk.fixed import Format


@dataclass(frozen=True)
class Range:
    """Real values before limiting, and how many of them did not fit the format."""

    lowest: float
    highest: float
    overflows: int
    values: int

    def __add__(self, other: "Range") -> "Range":
        return Range(
            min(self.lowest, other.lowest),
            max(self.highest, other.highest),
            self.overflows + other.overflows,
            self.values + other.values,
        )


@dataclass
class Probe:
    """Collects a `Range` for each named format that a block writes."""

    ranges: dict[str, Range] = field(default_factory=dict)

    def add(self, name: str, seen: Range) -> None:
        self.ranges[name] = self.ranges[name] + seen if name in self.ranges else seen

    def observe(self, name: str, raw: Array, target: Format) -> None:
        overflows = int(np.count_nonzero((raw < target.low) | (raw > target.high)))
        lowest, highest = target.real([raw.min(), raw.max()]).tolist()
        self.add(name, Range(lowest, highest, overflows, raw.size))
