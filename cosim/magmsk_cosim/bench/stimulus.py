"""What goes into a block, and how a run presents it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from magmsk.arrays import Array
from magmsk.files.vector_file import Fields, Word, pack


@dataclass(frozen=True, eq=False)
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
    """A reset that comes `clocks` after so many bursts, 0.5 say, have gone in and come out."""

    inputs: float
    outputs: float
    clocks: int


class Stalls(IntEnum):
    """How the sink drives `ready`."""

    NEVER = 0
    AT_RANDOM = 1
    UNTIL_VALID = 2
    ONCE_DUE = 3  #: for ever, after the words that a `Cut` waits for


@dataclass(frozen=True)
class Traffic:
    """When words are offered and taken. Gaps and stalls both last up to 511 clocks."""

    gaps: bool = False
    stalls: Stalls = Stalls.NEVER
    #: The clocks of one gap in the middle, and of stalls at the start and in the middle.
    pause: int = 0
    #: Idle clocks before each input word.
    interval: int = 0
    #: Whether each burst waits until the one before has come out.
    is_serial: bool = False


@dataclass(frozen=True)
class Part:
    """The bursts between one reset and the next."""

    bursts: list[Stimulus]
    cut: Cut | None = None
    traffic: Traffic = Traffic()

    @property
    def is_steady(self) -> bool:
        return not self.cut and self.traffic == Traffic()


@dataclass(frozen=True)
class Case:
    """One run of the simulator, which depends on no other and so can be replayed alone."""

    name: str
    parts: list[Part]

    @property
    def bursts(self) -> list[Stimulus]:
        """Each burst once, though several parts may play it."""
        return list(dict.fromkeys(burst for part in self.parts for burst in part.bursts))
