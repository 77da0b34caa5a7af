"""What each word length of the core loses by itself, measured roughly and on common noise."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.sim.capture import Scene
from magmsk.sim.core_experiment import CoreExperiment, CoreReceiver, threshold_db
from magmsk.sim.curves import sweep
from magmsk.sim.driver import Stop, measure
from magmsk.sim.hardware_cost import Variable
from magmsk.sim.link import CHUNK_PACKETS
from magmsk.sim.workers import Workers

#: Errors are cheap here, and a loss in dB is much the same as at 1e-2.
ROUGH_PER = 0.15
#: Above this the curve is flat, so the ratio of counts no longer bounds the loss.
_HIGHEST_PER = 0.7
_PACKETS_PER_ERROR = 80
#: One more bit leaves so much of the quantisation noise's power.
_PER_BIT = 0.25


class RoughLoss(NamedTuple):
    db: float
    resolution_db: float  #: two standard errors


class RoughLosses:
    """From the ratio of error counts, pooled over the scenes, and the slope of their curves."""

    def __init__(
        self, base: Config, scenes: Sequence[Scene], errors: int, seed: int, workers: Workers
    ) -> None:
        self._base, self._seed, self._workers = CoreReceiver(base), seed, workers
        chunks = math.ceil(_PACKETS_PER_ERROR * errors / len(scenes) / CHUNK_PACKETS)
        self._stop = Stop(chunks * CHUNK_PACKETS, chunks * CHUNK_PACKETS)
        self._points, slopes = [], []
        for scene in scenes:
            trial, start = (
                CoreExperiment(scene, (self._base,), seed),
                threshold_db(scene.link) - 1.5,
            )
            curves = sweep(trial, ROUGH_PER / 2, errors, workers, start=start, end=12)
            low, middle, high = (curves.needed(ROUGH_PER * n).value for n in (2, 1, 0.5))
            if not math.isfinite(high - low):
                raise InputError(
                    f"the core hardly decodes {scene.link} at {scene.level_dbfs:g} dBFS"
                )
            self._points.append((scene, round(middle, 2)))
            slopes.append((high - low) / math.log(4))
        self._db_per_neper = float(np.mean(slopes))

    def against_base(self, receivers: Sequence[CoreReceiver]) -> list[RoughLoss]:
        points = [
            measure(
                CoreExperiment(scene, (self._base, *receivers), self._seed),
                esn0_db,
                self._stop,
                self._workers,
            )
            for scene, esn0_db in self._points
        ]
        base, losses = sum(point.errors for point in points), []
        for index in range(1, len(receivers) + 1):
            own = sum(point.errors_of(index) for point in points)
            differing = base + own - 2 * sum(point.errors_of_all(0, index) for point in points)
            nepers = math.log(max(own, 1) / base), 2 * math.sqrt(differing + 1) / base
            db, resolution_db = (self._db_per_neper * each for each in nepers)
            is_hopeless = own > _HIGHEST_PER * sum(point.packets for point in points)
            losses.append(RoughLoss(math.inf if is_hopeless else db, resolution_db))
        return losses


def losses_by_bits(
    base: Config,
    variables: Sequence[Variable],
    rough: RoughLosses,
    progress: Callable[[str], None],
) -> dict[Variable, dict[int, float]]:
    """In dB over `base`, which has the default word lengths.

    Each variable is widened from its least value until its loss is lost in the noise. From there
    on, the loss is taken to fall as the quantisation noise does.
    """
    losses: dict[Variable, dict[int, float]] = {each: {each.default: 0} for each in variables}
    waiting = {each: [n for n in each.searched if n != each.default] for each in variables}
    while waiting := {each: values for each, values in waiting.items() if values}:
        progress(f"measuring each word length alone: {len(waiting)} of {len(variables)} left")
        tried = {each: values.pop(0) for each, values in waiting.items()}
        measured = rough.against_base(
            [CoreReceiver(each.set_in(base, n)) for each, n in tried.items()]
        )
        for (each, bits), (db, resolution) in zip(tried.items(), measured, strict=True):
            own = losses[each]
            if db > resolution or (bits > each.default and -db > resolution):
                own[bits] = db
            else:
                hidden = min(max(db, _PER_BIT * own.get(bits - 1, 0)), resolution)
                own |= _extrapolated(bits, hidden, each)
                waiting[each] = []
    return losses


def _extrapolated(bits: int, db: float, variable: Variable) -> dict[int, float]:
    """From a loss that is too small to measure, those of all wider words. None is a gain."""
    wider = range(bits, variable.searched.stop)
    return {n: db * _PER_BIT ** (n - bits) if n < variable.default else 0 for n in wider}
