"""The search for the core's word lengths: the least hardware for each loss.

Losses and costs are taken to add up over the word lengths, which gives a Pareto front from one
measurement of each. Some points of it are then measured in full, on other noise, and synthesised.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.sim.blind import AT_THE_CORE
from magmsk.sim.core_experiment import WEAKEST_DBFS, CoreExperiment, CoreReceiver, threshold_db
from magmsk.sim.core_stages import CoreStage
from magmsk.sim.curves import Curves, sweep
from magmsk.sim.hardware_cost import VARIABLES, Cost, Variable, default_cost, extra_cost
from magmsk.sim.levels import check_level
from magmsk.sim.link import Link
from magmsk.sim.sensitivity import RoughLosses, losses_by_bits
from magmsk.sim.statistics import Estimate
from magmsk.sim.workers import Workers

TARGET_PER = 1e-2
#: The search goes down to this level, or to `WEAKEST_DBFS` if that is lower.
DEFAULT_LEVEL_DBFS = -48.0
#: Without a burst in the next channel, the channel filter's taps would seem to need no bits.
NEIGHBOUR_DB = 40
#: The finalists use these shares of what the default leaves of the budget.
_SHARES = (0.15, 0.5, 0.8, 1.5)
#: It gets the converter's samples too, since no word length can give the B210 more bits.
_REFERENCE = CoreReceiver(stage=CoreStage.CONVERTER)


@dataclass(frozen=True)
class Design:
    config: Config
    predicted_db: float
    estimated: Cost
    #: Of a finalist: its loss on the link where that has the highest upper end.
    loss_db: Estimate | None = None
    synthesised: Cost | None = None

    @property
    def cost(self) -> Cost:
        return self.synthesised or self.estimated


@dataclass(frozen=True)
class Search:
    level_dbfs: float
    #: For each variable that costs anything, the loss over the default by its number of bits.
    losses: Mapping[Variable, Mapping[int, float]]
    front: list[Design]  #: as predicted, from the most hardware to the least
    finalists: list[Design]  #: the default, and then points of the front
    chosen: Design | None  #: None if no finalist surely meets the budget
    curves: dict[Link, Curves]  #: floating point, then each finalist


def pareto_front(default: Design, losses: Mapping[Variable, Mapping[int, float]]) -> list[Design]:
    """By dynamic programming: a design that is beaten stays beaten when a variable is added."""
    front = [default]
    for variable, by_bits in losses.items():
        extended = [
            (design.predicted_db + db, design.estimated.total + extra.total, design, bits, extra)
            for design in front
            for bits, db in by_bits.items()
            if math.isfinite(db)
            for extra in [extra_cost(variable, bits)]
        ]
        front = []
        for db, total, design, bits, extra in sorted(extended, key=lambda each: each[:2]):
            if not front or total < front[-1].estimated.total - 0.01:
                cost = Cost(*map(sum, zip(design.estimated, extra, strict=True)))
                front.append(Design(variable.set_in(design.config, bits), db, cost))
    return front


def choose(finalists: Sequence[Design], budget_db: float) -> Design | None:
    """The cheapest that surely meets the budget, unless the default, which is first, beats it."""
    default = finalists[0]
    fit = [
        each
        for each in finalists
        if each.loss_db and default.loss_db and each.loss_db.high <= budget_db
        if each.cost.total <= default.cost.total or each.loss_db.value < default.loss_db.value
    ]
    return min(fit, key=lambda each: each.cost.total, default=None)


def _finalists(default: Design, front: Sequence[Design], budget_db: float) -> list[Design]:
    room, picked = max(budget_db - default.predicted_db, budget_db / 4), [default]
    if default.predicted_db > budget_db / 2:
        picked.append(front[0])  # the default may miss the budget, so try the best there is
    for share in _SHARES:
        within = [
            each for each in front if each.predicted_db <= default.predicted_db + share * room
        ]
        picked.append(within[-1])
    return list({each.config: each for each in picked}.values())


def search_word_lengths(
    budget_db: float,
    base: Config,
    links: Sequence[Link],
    level_dbfs: float,
    errors: int,
    seed: int,
    workers: Workers,
    progress: Callable[[str], None],
    synthesise: Callable[[Config], Cost] | None = None,
) -> Search:
    """The budget is for the loss against floating point, at the upper end of its interval."""
    if not 0 < budget_db <= 3:
        raise InputError(f"budget must be above 0 and at most 3 dB, not {budget_db}")
    check_level(level_dbfs)
    level_dbfs = min(level_dbfs, WEAKEST_DBFS)
    scene = replace(AT_THE_CORE, level_dbfs=level_dbfs, neighbour_db=NEIGHBOUR_DB)
    scenes = [replace(scene, link=link) for link in links]
    for variable in VARIABLES:
        base = variable.set_in(base, variable.default)

    progress("finding each link's operating point")
    rough = RoughLosses(base, scenes, errors, (seed + 1) % (1 << 32), workers)
    (gain,) = rough.against_base([_REFERENCE])
    default = Design(base, max(-gain.db, 0), default_cost())
    costly = [each for each in VARIABLES if any(any(extra_cost(each, n)) for n in each.searched)]
    losses = losses_by_bits(base, costly, rough, progress)
    front = pareto_front(default, losses)

    finalists, curves = _finalists(default, front, budget_db), {}
    receivers = (_REFERENCE, *(CoreReceiver(each.config) for each in finalists))
    for number, scene in enumerate(scenes, 1):
        progress(f"measuring {len(finalists)} finalists: {scene.link} ({number} of {len(scenes)})")
        trial, start = CoreExperiment(scene, receivers, seed), threshold_db(scene.link)
        patience_db = 2 * budget_db + 0.5
        curves[scene.link] = sweep(
            trial, TARGET_PER, errors, workers, start=start, patience_db=patience_db
        )
    for index, design in enumerate(finalists):
        measured = (each.loss(TARGET_PER, index + 1) for each in curves.values())
        finalists[index] = replace(design, loss_db=max(measured, key=lambda loss: loss.high))
    if synthesise:
        progress(f"synthesising {len(finalists)} finalists")
        counted = workers.results([partial(synthesise, each.config) for each in finalists])
        for index, counts in enumerate(counted):
            finalists[index] = replace(finalists[index], synthesised=Cost(*map(float, counts)))
            progress(f"synthesised {index + 1} of {len(finalists)}")
    return Search(level_dbfs, losses, front, finalists, choose(finalists, budget_db), curves)
