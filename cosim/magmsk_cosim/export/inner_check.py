"""The first of a user's inner values that differs from the model's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.fec.qpp import qpp
from magmsk_cosim.bench.compare import Comparison
from magmsk_cosim.export.conventions import Convention, conventions
from magmsk_cosim.export.inner_dump import ABSENT, Dump
from magmsk_cosim.export.inner_values import Kind, Sweep, Trace


class _Pass(NamedTuple):
    """One pass of the dump against the model's. The tables are (steps, values of a step)."""

    burst: int
    number: int
    theirs: Array
    compared: Array
    differing: Array

    @property
    def equal_steps(self) -> int:
        return int(np.count_nonzero(self.compared.any(axis=1) & ~self.differing.any(axis=1)))

    @property
    def equal_share(self) -> float:
        return self.equal_steps / max(int(self.compared.any(axis=1).sum()), 1)


class _Difference(NamedTuple):
    when: tuple[int, ...]  #: sorts in the order of computation
    position: int  #: in the model's file
    problem: str


@dataclass
class _Alignment:
    """A dump laid over the model's trace, by one convention."""

    trace: Trace
    dump: Dump
    convention: Convention
    #: These two are filled in as `passes` goes along.
    notes: list[str] = field(default_factory=list)
    missing: _Difference | None = None  #: the first step that a dump in order lacks

    def passes(self) -> Iterator[_Pass]:
        self.notes = [f"read {self.convention}"] if str(self.convention) else []
        if self.dump.indexed is None:
            return self._in_order()
        return self._by_index(self.dump.indexed)

    def _pass(self, burst: int, number: int, rows: Array, steps: Array) -> _Pass:
        ours = self.trace.bursts[burst][number]
        theirs = self.convention.arrange(rows, steps, ours.shape, number)
        return _Pass(burst, number, theirs, *self.convention.compare(ours, theirs))

    def _by_index(self, indexed: dict[tuple[int, int], dict[int, int]]) -> Iterator[_Pass]:
        bursts, outside = self.trace.bursts, len(self.dump.steps)
        for (burst, number), rows in sorted(indexed.items()):
            if burst < len(bursts) and number < len(bursts[burst]):
                inside = {step: row for step, row in rows.items() if step < bursts[burst].shape[1]}
                outside -= len(inside)
                steps = np.array(list(inside), int)
                yield self._pass(burst, number, self.dump.steps[list(inside.values())], steps)
        if outside:
            self.notes.append(f"{outside} steps are not compared, since the model has none there")

    def _steps(self, burst: int) -> Array:
        return self.convention.steps(self.trace.bursts[burst].shape[1])

    def _from_row(self, row: int, burst: int, number: int) -> _Pass:
        steps = self._steps(burst)
        rows = self.dump.steps[row : row + len(steps)]
        return self._pass(burst, number, rows, steps[: len(rows)])

    def _in_order(self) -> Iterator[_Pass]:
        """Only the values tell where a burst ends, since a decoder may stop at another pass."""
        bursts, row, end = self.trace.bursts, 0, len(self.dump.steps)
        taken = [burst for burst, passes in enumerate(bursts) if len(passes)]
        for burst, following in zip(taken, [*taken[1:], None], strict=False):
            for number in range(len(bursts[burst])):
                found = self._from_row(row, burst, number)
                if found.differing.any() and not number:
                    for skip in self._spare_steps(burst):
                        if _is_likelier(later := self._from_row(row + skip, burst, 0), found):
                            self.notes.append(f"{skip} steps before burst {burst} are not compared")
                            row, found = row + skip, later
                            break
                elif (
                    found.differing.any()
                    and following
                    and _is_likelier(self._from_row(row, following, 0), found)
                ):
                    self._lacks(burst, number, f"the dump goes on to burst {following}")
                    break
                yield found
                row += len(self._steps(burst))
                if row > end or (row == end and ABSENT in self.dump.steps[-1]):
                    self._lacks(burst, number, "the dump ends too soon")
                    return
        if end > row:
            # A bench plays the bursts again, with stalls and resets.
            self.notes.append(f"the last {end - row} steps are not compared")

    def _lacks(self, burst: int, number: int, why: str) -> None:
        problem = f"{self.trace.place(burst, number)}: {self.trace.name} is missing: {why}"
        when = (burst, number, len(Sweep))
        self.missing = self.missing or _Difference(when, self._position(burst, number), problem)

    def _position(self, burst: int, number: int) -> int:
        bursts = self.trace.bursts
        return sum(each.size for each in bursts[:burst]) + int(bursts[burst][:number].size)

    def _spare_steps(self, burst: int) -> list[int]:
        """How many may come before this burst: of dropped bursts, or of further passes."""
        dropped: list[int] = []
        for before in reversed(range(burst)):
            length, passes = len(self._steps(before)), len(self.trace.bursts[before])
            if passes:
                further = [length] * (self.trace.decoder.most_passes - passes)
                return [*accumulate(further), *accumulate(dropped)]
            dropped.append(length)
        return list(accumulate(dropped))

    def difference(self, found: _Pass) -> _Difference:
        trace, value = self.trace, self.trace.value
        direction = -1 if value.sweep == Sweep.BACKWARD else 1
        step = int(np.flatnonzero(found.differing.any(axis=1))[::direction][0])
        ours = trace.bursts[found.burst][found.number]
        at, values = self.convention.explain(ours[step], found.theirs[step], trace)
        place = f"{trace.place(found.burst, found.number)}, step {step}"
        if value.column:
            place += f", {value.column} {at}"
        elif value.kind == Kind.LLR and found.number % 2:
            place += f" (bit {qpp(len(ours))[step]})"
        rank = list(trace.decoder.values).index(trace.name)
        return _Difference(
            (found.burst, found.number, value.sweep.value, direction * step, rank),
            self._position(found.burst, found.number) + step * value.per_step + int(at),
            f"{place}: {trace.name} {values}",
        )


def _is_likelier(other: _Pass, expected: _Pass) -> bool:
    return other.equal_share > max(expected.equal_share, 0.5)


def _best_alignment(trace: Trace, dump: Dump) -> _Alignment:
    """The one with the most equal steps, up to its second pass with a difference."""
    best, most = None, -1
    for convention in conventions(trace, dump):
        alignment, equal, faulty = _Alignment(trace, dump, convention), 0, 0
        for found in alignment.passes():
            equal, faulty = equal + found.equal_steps, faulty + bool(found.differing.any())
            if faulty == 2:
                break
        if equal > most:
            best, most = alignment, equal
            if equal and not faulty and not alignment.missing:
                break
    assert best
    return best


def compare_inner_values(dumps: Sequence[tuple[Trace, Dump]]) -> Comparison:
    """Dumps of some of one block's inner values, each with the model's trace of it."""
    compared = mismatches = 0
    differences, notes = [], []
    for trace, dump in dumps:
        alignment, count, wrong = _best_alignment(trace, dump), 0, 0
        for found in alignment.passes():
            if found.differing.any() and not wrong:
                differences.append(alignment.difference(found))
            count, wrong = count + int(found.compared.sum()), wrong + int(found.differing.sum())
        if alignment.missing:
            differences.append(alignment.missing)
            wrong += 1
        elif not count:
            problem = f"{trace.name}: the dump has nothing to compare with the model"
            differences.append(_Difference((len(trace.bursts),), 0, problem))
        compared, mismatches = compared + count, mismatches + wrong
        notes += [f"{trace.name}: {note}" for note in alignment.notes]
    first = min(differences, default=_Difference((), compared, ""))
    return Comparison(compared, mismatches, first.position, first.problem, tuple(notes))
