"""Which of Verilator's coverage points belong to a design, and what share of them was reached."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from magmsk.errors import ToolError
from magmsk_cosim.bench.verilator import without_initial_values
from magmsk_hdl.lib import lint

_MODULE = re.compile(r"module \\?([^ (]+)")
#: Yosys's name for one operator's result, or for a register's next value.
_TEMPORARY = re.compile(r"  (wire|reg) (signed )?(\[\S+\] )?\\\$\d+ ")
#: These lines hold no logic.
_EMPTY = (lint.TRIGGER, lint.EMPTY_DEFAULT, " unused_")
#: These run once whatever the stimulus, and a table has a line for each entry.
_INITIAL_VALUE = re.compile(r"  (initial|reg) ")
_HARNESS_FILES = ("harness.sv", "stream_player.sv", "*wiring.vh", "adapter.v", "*coverage.sv")
_POINT = re.compile(r"^C '(.*)' (\d+)$", re.MULTILINE)


class Share(NamedTuple):
    reached: int
    total: int

    def __str__(self) -> str:
        # Rounded down, so that only all is 100%.
        return f"{1000 * self.reached // self.total / 10:.1f}% of {self.total:,}"


class Line(NamedTuple):
    number: int
    module: str
    text: str


@dataclass(frozen=True)
class Coverage:
    """A line is reached if every point on it is, so `a ? b : c` needs both arms."""

    verilog: Path
    lines: Share
    branches: Share
    toggles: Share
    missed: list[Line]


def _lines(verilog: str) -> Iterator[Line]:
    module = ""
    for number, text in enumerate(verilog.splitlines(), 1):
        if match := _MODULE.match(text):
            module = match[1]
        yield Line(number, module, text)


def control_file(verilog: str, other_blocks: Iterable[str] = ()) -> str:
    """Tells Verilator to leave out the harness, Yosys's own signals, and `other_blocks`."""
    others, rules = set(other_blocks), ["`verilator_config"]
    rules += [f'coverage_off -file "{file}"' for file in _HARNESS_FILES]

    def is_left_out(line: Line) -> bool:
        is_other = not others.isdisjoint(line.module.split(lint.SEPARATOR))
        is_empty = any(each in line.text for each in _EMPTY)
        return is_other or is_empty or bool(_TEMPORARY.match(line.text))

    # The lines are numbered as in the file that is compiled.
    for is_off, group in groupby(_lines(without_initial_values(verilog)), is_left_out):
        if is_off:
            run = list(group)
            rules.append(f'coverage_off -file "block.v" -lines {run[0].number}-{run[-1].number}')
    return "\n".join(rules) + "\n"


def _numbers(ranges: str) -> Iterator[int]:
    """Those in a list such as 3,7-9."""
    for part in filter(None, ranges.split(",")):
        first, _, last = part.partition("-")
        yield from range(int(first), int(last or first) + 1)


def read_coverage(verilog: Path, runs: Iterable[Path]) -> Coverage:
    """Add up the data files of the runs of one simulator."""
    counts = Counter[str]()
    for run in runs:
        for key, count in _POINT.findall(run.read_text()):
            counts[key] += int(count)
    source = {line.number: line for line in _lines(verilog.read_text())}
    lines: dict[int, bool] = {}
    points: dict[str, list[bool]] = {"v_line": [], "v_branch": [], "v_toggle": []}
    for key, count in counts.items():
        fields = dict(field.split("\x02", 1) for field in key.split("\x01")[1:])
        kind = fields["page"].partition("/")[0]
        if kind == "v_line" and _INITIAL_VALUE.match(source[int(fields["l"])].text):
            continue
        points[kind].append(count > 0)
        for number in _numbers(fields.get("S", "")):
            lines[number] = lines.get(number, True) and count > 0
    if not all(points.values()):
        raise ToolError(f"the simulator of {verilog} wrote no coverage")
    shares = (list(lines.values()), points["v_branch"], points["v_toggle"])
    by_line, branches, toggles = (Share(sum(each), len(each)) for each in shares)
    missed = [source[number] for number in sorted(lines) if not lines[number]]
    return Coverage(verilog, by_line, branches, toggles, missed)
