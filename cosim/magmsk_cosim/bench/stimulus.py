"""What goes into a block, and how a run presents it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from magmsk.arrays import Array
from magmsk.files.vector_file import Fields, Word, pack


@dataclass(frozen=True)
class Stimulus:
    """Raw values for the `i` stream, without `last`, and for the `setup` word."""

    label: str
    fields: Fields
    setup: Mapping[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.fields.values())))


def pack_burst(word: Word, fields: Fields | None) -> Array:
    """A burst's words, with `last` set on the final one. None, a dropped burst, has no words."""
    if fields is None:
        return np.zeros(0, np.int64)
    length = len(next(iter(fields.values())))
    return pack(word, {**fields, "last": np.arange(length) == length - 1})


def pack_input(words: Mapping[str, Word], port: str, burst: Stimulus) -> Array:
    if port == "setup":
        return pack(words[port], {name: np.array(value) for name, value in burst.setup.items()})
    return pack_burst(words[port], burst.fields)


@dataclass(frozen=True)
class Cut:
    """A reset that comes `clocks` after these fractions of the input and output have passed."""

    inputs: float
    outputs: float
    clocks: int


@dataclass(frozen=True)
class Part:
    """The bursts between one reset and the next."""

    bursts: list[Stimulus]
    cut: Cut | None = None


@dataclass(frozen=True)
class Case:
    """One run of the simulator, which depends on no other and so can be replayed alone."""

    name: str
    parts: list[Part]
    gaps: bool = False
    stalls: bool = False
