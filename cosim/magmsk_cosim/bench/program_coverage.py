"""Which instructions of a sequencer's program ran, and which ways its branches went."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntFlag
from pathlib import Path
from typing import NamedTuple

import numpy as np

from magmsk.errors import ToolError
from magmsk.files.vector_file import parse_hex
from magmsk_cosim.bench.coverage_points import Share
from magmsk_hdl.sequencer.instructions import Image, Line, Op

_JUMPS = (Op.IF_EQUAL, Op.IF_UNEQUAL, Op.IF_LESS, Op.IF_NOT_LESS)


class Seen(IntFlag):
    """What harness/program_coverage.sv notes for each address."""

    RAN, WENT_ON, JUMPED = 1, 2, 4


class Miss(NamedTuple):
    address: int
    line: Line
    what: str


@dataclass(frozen=True)
class ProgramCoverage:
    instructions: Share
    branches: Share  #: the conditional ones, each reached if it went both ways
    missed: list[Miss]

    @property
    def untested(self) -> list[Miss]:
        """All that was missed, but for loops that are never empty and for negative divisors."""
        return [
            miss
            for miss in self.missed
            if not (miss.what == "never jumped" and miss.line.text.startswith(("for ", "while ")))
            and not miss.line.file.endswith("division.py")
        ]


def _conditional_branches(image: Image) -> list[int]:
    """The sequencer has no plain jump. The compiler makes one by comparing two constants."""
    variables = {each["target"] for each in image.instructions if each["op"] <= Op.READ}
    return [
        address
        for address, each in enumerate(image.instructions)
        if each["op"] in _JUMPS
        and (each["a"] in variables or (not each["is_literal"] and each["b"] in variables))
    ]


def read_program_coverage(image: Image, runs: Iterable[Path]) -> ProgramCoverage:
    """Add up the files that the harness wrote, which have a word for each address."""
    count = len(image.instructions)
    seen = np.zeros(count, np.int64)
    for run in runs:
        seen |= np.array([word for _, line in parse_hex(run.read_text()) for word in line][:count])
    if not seen.any():
        raise ToolError("the simulator wrote no coverage of its program")
    branches = _conditional_branches(image)
    never_ran = {address: "never ran" for address in range(count) if not seen[address] & Seen.RAN}
    one_way = {
        address: "always jumped" if seen[address] & Seen.JUMPED else "never jumped"
        for address in branches
        if ~seen[address] & (Seen.WENT_ON | Seen.JUMPED)
    }
    missed = sorted((one_way | never_ran).items())
    return ProgramCoverage(
        Share(count - len(never_ran), count),
        Share(len(branches) - len(one_way), len(branches)),
        [Miss(address, image.debug[address].line, what) for address, what in missed],
    )
