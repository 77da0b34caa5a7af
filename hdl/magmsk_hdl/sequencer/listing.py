"""A compiled program for people to read: all of it, or the lines that ran last."""

from collections.abc import Sequence
from itertools import groupby

from magmsk_hdl.sequencer.instructions import Image

#: How many of the last instructions a simulation keeps, and how many source lines it shows of them.
TRACE_INSTRUCTIONS, TRACE_LINES = 128, 12


def listing(image: Image) -> str:
    """Each instruction's address, operation, target, a and b, under its source line."""
    lines = []
    for line, group in groupby(enumerate(image.debug), lambda entry: entry[1].line):
        lines += [str(line), *(f"{address:>8}  {debug.assembly}" for address, debug in group)]
    return "\n".join(lines) + "\n"


def trace(image: Image, addresses: Sequence[int]) -> str:
    """The source lines of instructions that ran in this order. A line shows only its last run."""
    newest_first = dict.fromkeys(image.debug[address].line for address in reversed(addresses))
    lines = reversed(list(newest_first)[:TRACE_LINES])
    return "\n".join(["the sequencer's last lines, oldest first:", *(f"  {n}" for n in lines)])
