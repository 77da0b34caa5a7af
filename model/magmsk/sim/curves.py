"""Error-rate curves, and their differences in dB with paired bootstrap intervals."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np

from magmsk.arrays import Array
from magmsk.sim.driver import Point, Stop, Trial, measure
from magmsk.sim.noise import generator
from magmsk.sim.statistics import Estimate, crossing, per_interval
from magmsk.sim.workers import Workers

_REPLICATES = 2000


@runtime_checkable
class Separable(Protocol):
    """A trial that can leave out the receivers which a sweep has done with."""

    @property
    def idle(self) -> frozenset[int]: ...

    def only(self, wanted: Collection[int]) -> Trial:
        """The same, with at least these receivers."""


@dataclass(frozen=True)
class Curves:
    """One curve for each receiver of an experiment."""

    points: list[Point]
    receivers: int = 1

    @cached_property
    def _errors(self) -> Array:
        """(1 + replicates, points, receivers): as measured, then resampled packet by packet.

        A packet is resampled with its outcome in every receiver, so that noise which they share
        cancels in their differences.
        """
        columns = []
        for point in self.points:
            sets = [0, *point.losses]
            counts = [point.packets - point.losses.total(), *point.losses.values()]
            rng = generator(*counts)
            draws = rng.multinomial(point.packets, np.array(counts) / point.packets, _REPLICATES)
            members = np.array(sets)[:, None] >> np.arange(self.receivers) & 1
            columns.append(np.vstack([counts, draws]) @ members)
        return np.stack(columns, axis=1)

    def draws(self, per: float, receiver: int = 0) -> Array:
        """The Es/N0 at which a receiver reaches `per`: as measured, then for each replicate."""
        esn0_db, packets = np.array([(p.esn0_db, p.packets) for p in self.points]).T
        return crossing(esn0_db, self._errors[:, :, receiver], packets, per)

    def needed(self, per: float, receiver: int = 0) -> Estimate:
        return Estimate.of(self.draws(per, receiver))

    def loss(self, per: float, receiver: int, reference: int = 0) -> Estimate:
        """How much more Es/N0 `receiver` needs than `reference`."""
        return difference(self.draws(per, receiver), self.draws(per, reference))


def difference(draws: Array, reference: Array) -> Estimate:
    with np.errstate(invalid="ignore"):
        return Estimate.of(draws - reference)


def sweep(
    experiment: Trial,
    lowest_per: float,
    errors: int,
    workers: Workers,
    *,
    start: float = 2,
    step: float = 0.5,
    end: float = 40,
    patience_db: float = 4,
) -> Curves:
    """Step up until every receiver is surely below `lowest_per`, with about `errors` a point.

    A receiver that is still above it `patience_db` after the first one got there is given up.
    """
    watched = list(range(len(experiment.receivers)))
    points: list[Point] = []
    while watched and (esn0_db := start + step * len(points)) <= end:
        # Errors are cheap at a high PER, so take more there, unless nearly every packet is lost.
        is_steep = bool(points) and points[-1].per < 0.6
        least = min(30 * errors, round(errors / lowest_per)) if is_steep else 1
        stop = Stop(errors, round(errors / lowest_per), least, tuple(watched))
        trial = experiment.only(watched) if isinstance(experiment, Separable) else experiment
        points.append(point := measure(trial, esn0_db, stop, workers))
        point.idle = trial.idle if isinstance(trial, Separable) else frozenset()
        highs = {rx: per_interval(point.errors_of(rx), point.packets)[1] for rx in watched}
        watched = [receiver for receiver in watched if highs[receiver] >= 0.9 * lowest_per]
        if len(watched) < len(highs):
            end = min(end, esn0_db + patience_db)
    return Curves(points, len(experiment.receivers))
