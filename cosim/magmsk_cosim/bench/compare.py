"""Word-for-word comparison with the model, for co-simulation and for users' dumps alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from magmsk.arrays import Array
from magmsk.files.vector_file import Word, pack, unpack

#: Stands for a word with x or z bits. Packed words are never negative.
UNKNOWN = -1


@dataclass(frozen=True)
class Comparison:
    compared: int
    mismatches: int  #: words that differ, are missing or are extra
    first: int  #: the first of them, counted over all bursts
    problem: str  #: that one in words; empty if there is none
    notes: tuple[str, ...] = ()  #: how a dump of inner values was read


@dataclass(frozen=True)
class Expected:
    """The model's packed words for consecutive bursts."""

    word: Word
    labels: list[str]
    bursts: list[Array]

    @property
    def count(self) -> int:
        return sum(map(len, self.bursts))

    @property
    def drops(self) -> int:
        return sum(len(burst) == 0 for burst in self.bursts)

    def __getitem__(self, bursts: slice) -> "Expected":
        return Expected(self.word, self.labels[bursts], self.bursts[bursts])

    def only(self, fields: Sequence[str]) -> "Expected":
        """The same words with only these fields, lowest first."""
        word = {name: self.word[name] for name in fields}
        return Expected(word, self.labels, [pack(word, unpack(self.word, b)) for b in self.bursts])

    def locate(self, position: int) -> tuple[int, int]:
        """The burst and the index in it. A position past the end belongs to the last burst."""
        ends = np.cumsum([len(burst) for burst in self.bursts])
        burst = min(int(np.searchsorted(ends, position, side="right")), len(ends) - 1)
        return burst, position - int(ends[burst]) + len(self.bursts[burst])

    def place(self, position: int) -> str:
        burst, index = self.locate(position)
        return f"burst {burst} ({self.labels[burst]}), index {index}"

    def compare(self, actual: Array, other: str, *, may_stop_early: bool = False) -> Comparison:
        """`other` is what to call the source of `actual`."""
        wanted = np.concatenate(self.bursts)
        shared = min(len(wanted), len(actual))
        differing = np.flatnonzero(wanted[:shared] != actual[:shared])
        surplus = len(actual) - len(wanted)
        miscount = max(surplus, 0) if may_stop_early else abs(surplus)
        first = int(differing[0]) if len(differing) else shared
        problems = []
        if len(differing):
            values = self._values(int(wanted[first]), int(actual[first]), other)
            problems.append(f"{self.place(first)}: {values}")
        if miscount:
            problems.append(f"{other} gave {len(actual)} words, the model {len(wanted)}")
            if not len(differing):
                problems[0] = f"{self.place(first)}: {problems[0]}"
        return Comparison(shared, len(differing) + miscount, first, "; ".join(problems))

    def _values(self, wanted: int, got: int, other: str) -> str:
        if got == UNKNOWN:
            return f"{other} has x or z bits"
        return "; ".join(
            f"{name} is {ours} ({self.word[name].real(ours):.6g}) in the model, "
            f"{theirs} ({self.word[name].real(theirs):.6g}) in {other}"
            for name, (ours, theirs) in unpack(self.word, np.array([wanted, got])).items()
            if ours != theirs
        )
