"""The Monte Carlo driver.

A packet depends only on the link, the seed, the Es/N0 and its own number. Chunks are counted in
order, and the run stops at the first one that meets the rule. So the counts do not depend on how
many workers there are, or on where a run was interrupted.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError
from magmsk.modem.modulator import raw_delta_a
from magmsk.probe import Probe
from magmsk.sim.levels import check_esn0
from magmsk.sim.link import CHUNK_PACKETS, Link, draw_chunk
from magmsk.sim.noise import check_seed
from magmsk.sim.receivers import Receiver, Stage, are_lost
from magmsk.sim.statistics import per_interval
from magmsk.sim.workers import Workers

MAX_LISTED_FAILURES = 1000


class Trial(Protocol):
    """What the driver can run."""

    @property
    def receivers(self) -> Sequence[object]: ...

    @property
    def chunk_packets(self) -> int: ...

    def run(self, esn0_db: float, chunk: int) -> Array:
        """For each of the chunk's packets, a bit mask of the receivers that lost it."""


@runtime_checkable
class Divisible(Protocol):
    """A trial that saves time if only the start of a chunk is wanted."""

    def run_first(self, esn0_db: float, chunk: int, count: int) -> Array:
        """As `run`, but right only for the first `count` packets."""


def _task(trial: Trial, esn0_db: float, chunk: int, packets: int) -> Callable[[], Array]:
    """One chunk of a run that ends after so many `packets`."""
    count = packets - chunk * trial.chunk_packets
    if count < trial.chunk_packets and isinstance(trial, Divisible):
        return partial(trial.run_first, esn0_db, chunk, count)
    return partial(trial.run, esn0_db, chunk)


@dataclass(frozen=True)
class Experiment:
    """Receivers that all get the same packets and the same noise."""

    link: Link
    receivers: tuple[Receiver, ...]
    seed: int = 1
    chunk_packets = CHUNK_PACKETS

    def __post_init__(self) -> None:
        check_seed(self.seed)
        for receiver in self.receivers:
            if receiver.stage >= Stage.MODULATOR:
                raw_delta_a(self.link.delta_a, receiver.config)
            if receiver.list_size > 1 and self.link.profile == "paper":
                raise InputError(
                    "a list needs a CRC to choose by, and the paper's profile has none"
                )

    def run(self, esn0_db: float, chunk: int, probe: Probe | None = None) -> Array:
        return self.run_first(esn0_db, chunk, CHUNK_PACKETS, probe)

    def run_first(
        self, esn0_db: float, chunk: int, count: int, probe: Probe | None = None
    ) -> Array:
        # After one large block is freed, glibc keeps its memory. That saves page faults later.
        np.empty(30 << 20, np.uint8)
        link, receivers = self.link, self.receivers
        lost_by, left = np.zeros(CHUNK_PACKETS, np.int64), count
        for packets, receptions in draw_chunk(link, esn0_db, self.seed, chunk):
            # Every reception is drawn, since the noise of each follows from those before.
            wanted = (each for each in receptions if each.packets.rows[0] < count)
            fronts = [[rx.front_end(each, probe) for rx in receivers] for each in wanted]
            packets = packets[: np.searchsorted(packets.rows, count)]
            for index, receiver in enumerate(receivers if fronts else ()):
                front = np.concatenate([row[index] for row in fronts])[: len(packets.rows)]
                blocks = receiver.decide(link, front, probe)
                lost_by[packets.rows] |= are_lost(link, packets, blocks).astype(np.int64) << index
            if (left := left - len(packets.rows)) == 0:
                break
        return lost_by


@dataclass(frozen=True)
class Stop:
    """Stop once each watched receiver has lost `errors` packets, or after `packets`."""

    errors: int = 100
    packets: int = 1_000_000
    least_packets: int = 1
    watched: Sequence[int] = (0,)

    def __post_init__(self) -> None:
        for name in ("errors", "packets"):
            if getattr(self, name) < 1:
                raise InputError(f"{name} must be at least 1, not {getattr(self, name)}")

    def is_met(self, point: "Point") -> bool:
        enough = all(point.errors_of(receiver) >= self.errors for receiver in self.watched)
        return point.packets >= self.packets or (enough and point.packets >= self.least_packets)


@dataclass
class Point:
    """The counts at one Es/N0. `errors`, `per` and `interval` are the first receiver's."""

    esn0_db: float
    packets: int = 0
    #: By bit mask of receivers: how many packets exactly those receivers lost.
    losses: Counter[int] = field(default_factory=Counter)
    #: The numbers of the first packets that the first receiver lost.
    failed: list[int] = field(default_factory=list)
    #: The receivers that were not run.
    idle: frozenset[int] = frozenset()

    def errors_of(self, receiver: int) -> int:
        return self.errors_of_all(receiver)

    def errors_of_all(self, *receivers: int) -> int:
        mask = sum(1 << receiver for receiver in receivers)
        return sum(count for who, count in self.losses.items() if who & mask == mask)

    @property
    def errors(self) -> int:
        return self.errors_of(0)

    @property
    def per(self) -> float:
        return self.errors / self.packets

    @property
    def interval(self) -> tuple[float, float]:
        return per_interval(self.errors, self.packets)


def point_key(esn0_db: float) -> float:
    """Points lie on a grid of 0.001 dB, so that sums such as 0.1 + 0.2 name the same one."""
    check_esn0(esn0_db)
    return round(float(esn0_db), 3)


def is_repeatable(experiment: Trial, point: Point) -> bool:
    """Whether this model loses the same packets as a stored point, in its first lossy chunk."""
    chunk = point.failed[0] // CHUNK_PACKETS if point.failed else 0
    lost = chunk * CHUNK_PACKETS + np.flatnonzero(
        _task(experiment, point.esn0_db, chunk, point.packets)() & 1
    )
    stored = [number for number in point.failed if number // CHUNK_PACKETS == chunk]
    return lost[lost < point.packets][:MAX_LISTED_FAILURES].tolist() == stored


def advance(experiment: Trial, point: Point, stop: Stop, workers: Workers) -> Iterator[Point]:
    """Add packets to `point` until `stop` is met, and yield it after each chunk."""
    check_esn0(point.esn0_db)
    if stop.is_met(point):
        return
    size = experiment.chunk_packets
    chunks = range(point.packets // size, -(-stop.packets // size))
    tasks = (_task(experiment, point.esn0_db, chunk, stop.packets) for chunk in chunks)
    with closing(workers.results(tasks)) as results:
        for whole_chunk in results:
            lost_by = whole_chunk[point.packets % size :][: stop.packets - point.packets]
            failed = point.packets + np.flatnonzero(lost_by & 1)
            point.failed += failed[: MAX_LISTED_FAILURES - len(point.failed)].tolist()
            point.losses.update(lost_by[lost_by != 0].tolist())
            point.packets += len(lost_by)
            yield point
            if stop.is_met(point):
                return


def measure(experiment: Trial, esn0_db: float, stop: Stop, workers: Workers) -> Point:
    point = Point(esn0_db)
    for _ in advance(experiment, point, stop, workers):
        pass
    return point
