"""A greedy search for the narrowest receiver word lengths that keep within a loss budget.

From wide formats, each step drops the one bit that costs the fewest packets on fixed noise.
That is quick but coarse, so some of the last steps are then measured in full, on other noise.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from magmsk.arrays import Array
from magmsk.config import FORMAT_BOUNDS, Config
from magmsk.errors import InputError
from magmsk.sim.curves import Curves, sweep
from magmsk.sim.driver import Experiment, Stop, measure
from magmsk.sim.link import Link
from magmsk.sim.receivers import Receiver, Stage
from magmsk.sim.statistics import Estimate
from magmsk.sim.workers import Workers

#: The integer and fraction bits to start from. The other formats are set by the radio, not by loss.
GENEROUS = {"tap": (0, 7), "filtered": (1, 16), "symbol": (3, 6), "branch": (2, 8), "llr": (3, 7)}
TARGET_PERS = (1e-2, 1e-3)
WEAKEST_LEVEL_DBFS = -48.0
_ROUGH_PER = 3e-2
#: The finalists, in steps before the one that broke the budget. Rough losses read too low.
_FINALIST_STEPS_BACK = (1, 2, 3, 4, 5, 7, 10, 14)


@dataclass(frozen=True)
class Step:
    config: Config
    change: str
    rough_loss_db: float  #: the worst over the links, at `_ROUGH_PER`
    #: Of a finalist: the loss with the highest upper limit, over the links and `TARGET_PERS`.
    loss_db: Estimate | None = None

    @property
    def bits(self) -> int:
        widths = sum(self.config.format_of(name).width for name in GENEROUS)
        return widths + self.config.extrinsic.width


@dataclass(frozen=True)
class Search:
    path: list[Step]
    chosen: Step | None  #: None if not even the first candidate surely meets the budget
    finalists: list[Step]
    curves: dict[Link, Curves]  #: floating point, then each finalist


def _narrower(config: Config) -> Iterator[tuple[str, Config]]:
    for name in GENEROUS:
        number, bounds = config.format_of(name), FORMAT_BOUNDS[name]
        # `filtered` must hold a full-scale input, which the weak signal used here would not show.
        if number.integer_bits > bounds.integer_bits[0] and name != "filtered":
            yield _with(config, name, number.widened(integer_bits=-1))
        if number.fraction_bits > bounds.fraction_bits[0]:
            yield _with(config, name, number.widened(fraction_bits=-1))
    if config.extrinsic_extra_bits:
        yield _with(config, "extrinsic_extra_bits", config.extrinsic_extra_bits - 1)


def _with(config: Config, name: str, value: object) -> tuple[str, Config]:
    return f"{name} = {getattr(value, 'size', value)}", replace(config, **{name: value})  # type: ignore[arg-type]


class _RoughLoss:
    """Rough losses on one link, from the ratio of error counts on one set of packets."""

    def __init__(self, link: Link, level: float, errors: int, seed: int, workers: Workers) -> None:
        self._link, self._level, self._seed, self._workers = link, level, seed, workers
        curves = sweep(Experiment(link, (Receiver(Stage.FLOAT),), seed), 1e-2, errors, workers)
        self._esn0_db = round(curves.needed(_ROUGH_PER).value, 2)
        self._db_per_neper = (curves.needed(1e-2).value - curves.needed(0.1).value) / math.log(10)
        packets = round(2 * errors / _ROUGH_PER)
        self._stop = Stop(errors=packets, packets=packets)
        (self._reference,) = self._errors([Receiver(Stage.FLOAT)])

    def _errors(self, receivers: list[Receiver]) -> Array:
        experiment = Experiment(self._link, tuple(receivers), self._seed)
        point = measure(experiment, self._esn0_db, self._stop, self._workers)
        return np.array([max(point.errors_of(index), 0.5) for index in range(len(receivers))])

    def losses(self, configs: Sequence[Config]) -> Array:
        errors = self._errors([Receiver(Stage.DECODER, config, self._level) for config in configs])
        return self._db_per_neper * np.log(errors / self._reference)


def search_word_lengths(
    budget_db: float,
    base: Config,
    links: Sequence[Link],
    level_dbfs: float,
    errors: int,
    seed: int,
    workers: Workers,
    progress: Callable[[str], None],
) -> Search:
    """The budget is for the whole loss against floating point, at the upper end of its interval."""
    if not 0 < budget_db <= 3:
        raise InputError(f"budget must be above 0 and at most 3 dB, not {budget_db}")
    formats = {
        name: replace(base.format_of(name), integer_bits=integer, fraction_bits=fraction)
        for name, (integer, fraction) in GENEROUS.items()
    }
    options = [("start", replace(base, extrinsic_extra_bits=2, **formats))]  # type: ignore[arg-type]
    progress("finding each link's operating point")
    estimators = [
        _RoughLoss(link, level_dbfs, errors, (seed + 1) % (1 << 32), workers) for link in links
    ]
    path: list[Step] = []
    while options and (not path or path[-1].rough_loss_db <= budget_db):
        losses = np.array([each.losses([config for _, config in options]) for each in estimators])
        best = int(np.argmin(losses.mean(axis=0) + losses.max(axis=0)))
        change, config = options[best]
        path.append(Step(config, change, float(losses[:, best].max())))
        progress(f"{path[-1].bits} bits: {change}")
        options = list(_narrower(config))

    steps = sorted({0, *(max(len(path) - 1 - back, 0) for back in _FINALIST_STEPS_BACK)})
    receivers = [Receiver(Stage.DECODER, path[step].config, level_dbfs) for step in steps]
    curves = {}
    for link in links:
        progress(f"measuring the finalists: {link}")
        experiment = Experiment(link, (Receiver(Stage.FLOAT), *receivers), seed)
        curves[link] = sweep(
            experiment, min(TARGET_PERS), errors, workers, patience_db=budget_db + 0.5
        )
    chosen = None
    for index, step in enumerate(steps, 1):
        measured = [each.loss(per, index) for each in curves.values() for per in TARGET_PERS]
        worst = max(measured, key=lambda loss: loss.high)
        path[step] = replace(path[step], loss_db=worst)
        chosen = path[step] if worst.high <= budget_db else chosen
    return Search(path, chosen, [path[step] for step in steps], curves)
