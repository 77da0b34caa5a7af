"""The words that a stream moved, read from a VCD file."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import lshift
from pathlib import Path
from signal import SIGPIPE, getsignal
from signal import signal as set_signal
from typing import TYPE_CHECKING

from magmsk.errors import InputError, listed, unknown
from magmsk.files.access import PathLike, blaming, read_text

if TYPE_CHECKING:
    import vcdvcd

MAX_VCD_BYTES = 512 << 20
_RANGE = re.compile(r"\s*\[(\d+):(\d+)\]$")


@dataclass(frozen=True)
class VcdSignals:
    """Each name may be any ending of a signal's dotted path that fits only one signal."""

    clock: str
    valid: str
    data: Sequence[str]  #: joined as in a Verilog concatenation, most significant first
    ready: str | None = None


def _parse(text: str, signals: Sequence[str] = ()) -> "vcdvcd.VCDVCD":
    usual = getsignal(SIGPIPE)
    from vcdvcd import VCDVCD

    # Its import lets a broken pipe kill the process.
    if usual is not None and getsignal(SIGPIPE) != usual:
        set_signal(SIGPIPE, usual)
    try:
        return VCDVCD(vcd_string=text, signals=list(signals))
    except Exception as error:  # the parser raises plain Exception, among others
        raise InputError(f"not a readable VCD file: {error}") from None


def _without_range(name: str) -> str:
    return _RANGE.sub("", name)


def _resolve(header: "vcdvcd.VCDVCD", name: str) -> str:
    ending = "." + _without_range(name).replace("/", ".").lstrip(".")
    paths = {path: "." + _without_range(path) for path in header.signals}
    found = [p for p in paths if paths[p] == ending] or [
        p for p in paths if paths[p].endswith(ending)
    ]
    if not found:
        depth = ending.count(".")
        endings = dict.fromkeys(".".join(path.split(".")[-depth:]) for path in paths.values())
        raise unknown("signal", name, endings)
    if len({header.references_to_ids[path] for path in found}) > 1:
        raise InputError(f"signal {name!r} is ambiguous: {', '.join(found[:5])}")
    return str(found[0])


def _part(name: str, path: str, width: int) -> slice:
    """The digits of the signal at `path` that a range on `name`, such as [15:0], selects."""
    asked, declared = _RANGE.search(name), _RANGE.search(path)
    left, right = map(int, declared.groups()) if declared else (width - 1, 0)
    first, last = map(int, asked.groups()) if asked else (left, right)
    start, end = ((left - bit) * (1 if left >= right else -1) for bit in (first, last))
    if not 0 <= start <= end < width:
        raise InputError(f"{name} is not a part of {path}")
    return slice(start, end + 1)


def _before(signal: "vcdvcd.Signal", times: list[int]) -> list[str]:
    """The value that a flip-flop sees at each time: the one before any change at that instant."""
    changes, values = [time for time, _ in signal.tv], ["x", *(value for _, value in signal.tv)]
    return [values[bisect_left(changes, time)] for time in times]


def read_vcd(path: PathLike, names: VcdSignals) -> tuple[list[int | None], int]:
    """The data signals of `read_signals`, joined into one word; and its width in bits."""
    rows, widths = read_signals(path, names)
    shifts = [sum(widths[n + 1 :]) for n in range(len(widths))]
    return [None if None in row else sum(map(lshift, row, shifts)) for row in rows], sum(widths)


def read_signals(path: PathLike, names: VcdSignals) -> tuple[list[list[int | None]], list[int]]:
    """The data signals at each rising clock edge with valid (and ready) high; and their widths."""
    with blaming(path):
        if Path(path).stat().st_size > MAX_VCD_BYTES:
            raise InputError(
                f"larger than the limit of {MAX_VCD_BYTES >> 20} MiB; dump fewer signals"
            )
    text = read_text(path, MAX_VCD_BYTES)
    with blaming(path):
        if "$enddefinitions" not in text:
            raise InputError("not a VCD file: it has no $enddefinitions")
        header = _parse(text[: text.index("$enddefinitions")])
        controls = [_resolve(header, n) for n in (names.clock, names.valid, names.ready) if n]
        data = [_resolve(header, name) for name in listed(names.data)]
        widths = [int(header[found].size) for found in data]
        parts = list(map(_part, listed(names.data), data, widths))
        for control in controls:
            if int(header[control].size) != 1:
                raise InputError(f"{control} is {header[control].size} bits wide, not 1")
        dump = _parse(text, signals=controls + data)
    changes = pairwise(dump[controls[0]].tv)
    edges = [time for (_, before), (time, after) in changes if (before, after) == ("0", "1")]
    for control in controls[1:]:
        edges = [
            t for t, value in zip(edges, _before(dump[control], edges), strict=True) if value == "1"
        ]
    columns = [
        [
            value.rjust(width, "0" if value[0] in "01" else "x")[part]
            for value in _before(dump[name], edges)
        ]
        for name, width, part in zip(data, widths, parts, strict=True)
    ]
    rows = [
        [int(bits, 2) if set(bits) <= {"0", "1"} else None for bits in row]
        for row in zip(*columns, strict=True)
    ]
    return rows, [part.stop - part.start for part in parts]
