"""Phase-shift sets and pulses with less power outside the channel, at no less SIR."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from magmsk.arrays import Array
from matisk import theory
from matisk.mask import EDGE_HZ
from matisk.pulses import GaussianPulse, Pulse, SinePulse
from matisk.waveform import Waveform

_FREE_WEIGHTS, _ROUNDS, DELAYS = 8, 2, (2, 4, 6, 8, 10)


class Design(NamedTuple):
    waveform: Waveform
    delay: float = 0

    @property
    def sir_db(self) -> float:
        return theory.exact_sir_db(*self)


class Family(NamedTuple):
    """Pulses that a few numbers describe. The first is the length."""

    pulse: Callable[[Array], Pulse]
    start: Sequence[float]
    bounds: Sequence[tuple[float, float]]


_LENGTHS = (2, 32)
GAUSSIAN = Family(lambda x: GaussianPulse(*x.tolist()), (8, 0.1), (_LENGTHS, (0.01, 1)))
SQUARED_SINE = Family(lambda x: SinePulse(float(x[0])), (7,), (_LENGTHS,))
FREE = Family(
    lambda x: SinePulse(float(x[0]), tuple(x[1:].tolist())),
    (7, 0, -0.1, *[0] * (_FREE_WEIGHTS - 2)),
    (_LENGTHS, *[(-0.5, 0.5)] * _FREE_WEIGHTS),
)


def _leaks(waveform: Waveform, shifts: Array) -> Array:
    """(rows of shifts, subcarriers): the share of its power that lies outside the channel."""
    inside = np.flatnonzero(np.abs(theory.bin_frequencies(waveform)) <= EDGE_HZ)
    below = theory.centred_spectra(waveform, shifts).cumsum(1)
    offsets = theory.bin_offsets(waveform)
    return 1 - below[:, inside[-1] - offsets] + below[:, inside[0] - 1 - offsets]


def leak_db(waveform: Waveform) -> float:
    sets, which = np.unique(waveform.shifts, axis=0, return_inverse=True)
    return 10 * np.log10(_leaks(waveform, sets)[which.ravel(), np.arange(len(which))].mean())


def best_sets(design: Design, sir_db: float) -> Design:
    """Lagrangian search for the sets of shifts with the least leakage at `sir_db`.

    Leakage and crosstalk are sums over the subcarriers, so each can choose its set alone.
    """
    waveform, count = design.waveform, design.waveform.points
    omegas = np.array(list(itertools.product((0, 1), repeat=count - 1)))
    shifts = np.arange(count) / count - np.pad(omegas, ((0, 0), (1, 0)))
    leaks, crosstalk = _leaks(waveform, shifts), theory.crosstalk(waveform, shifts, design.delay)
    for multiplier in (0, *np.geomspace(1e-3, 1e3, 600)):
        chosen = np.argmin(leaks + multiplier * crosstalk[:, None], axis=0)
        if crosstalk[chosen].mean() <= 10 ** (-sir_db / 10):
            found = replace(waveform, omegas=omegas[chosen].tolist())
            return Design(min(waveform, found, key=leak_db), design.delay)
    return design


def best_pulse(design: Design, family: Family, sir_db: float) -> Design:
    """A local optimum, for the design's own sets."""
    fixed = replace(design.waveform, omegas=design.waveform.goes_down[:, 1:].tolist())

    def tried(numbers: Array) -> Design:
        return Design(replace(fixed, pulse=family.pulse(numbers)), design.delay)

    found = minimize(
        lambda numbers: leak_db(tried(numbers).waveform),
        np.add(family.start, np.eye(len(family.start))[0] * design.delay),
        method="SLSQP",
        bounds=family.bounds,
        # In decibels it would be infinite for a short pulse.
        constraints={"type": "ineq", "fun": lambda x: 1 - 10 ** ((sir_db - tried(x).sir_db) / 20)},
        options={"ftol": 1e-4},
    )
    return tried(found.x)


def best_of_both(design: Design, family: Family, sir_db: float) -> Design:
    """The sets are first chosen at any cost in SIR, since the pulse can win it back."""
    for _ in range(_ROUNDS):
        design = best_pulse(best_sets(design, -np.inf), family, sir_db)
    return design


def designs(paper: Waveform) -> Iterator[tuple[str, Design]]:
    """The paper's own, and then ever freer ones that have its SIR."""
    start = Design(paper)
    sir_db = start.sir_db
    yield "the paper's sets and pulse", start
    yield "best sets", best_sets(start, sir_db)
    yield "best Gaussian pulse", best_pulse(start, GAUSSIAN, sir_db)
    for name, family in (("Gaussian", GAUSSIAN), ("squared-sine", SQUARED_SINE), ("free", FREE)):
        yield f"best sets and {name} pulse", best_of_both(start, family, sir_db)
    late = [best_of_both(Design(paper, n), FREE, sir_db) for n in DELAYS]
    kept = [design for design in late if design.sir_db > sir_db - 0.01]
    yield "the same, with a later window", min(kept, key=lambda design: leak_db(design.waveform))
