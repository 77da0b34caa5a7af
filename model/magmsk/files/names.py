"""What recording programs put into a file's name."""

import re
from pathlib import Path
from typing import NamedTuple

from magmsk.modem.slots import MAX_RATE

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,9})_fc\.raw", re.ASCII)
#: As in SDR++'s `_162000000Hz_`, HDSDR's `_162000kHz_` and rtl_433's `_162M_`.
_FREQUENCY = re.compile(
    r"(?<![0-9.])([0-9]{1,12}(?:\.[0-9]{1,9})?) ?(?:((?i:[kmg]?))(?i:hz)|(M)(?![A-Za-z0-9]))"
)
_SCALES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


class Named(NamedTuple):
    center: float | None = None
    rate: float | None = None
    format: str | None = None


def parse_name(path: Path) -> Named:
    """A frequency counts if it is the only one that is too high to be a sample rate."""
    if match := _GQRX.match(path.name):
        return Named(float(match[1]), float(match[2]), "cf32")
    found = _FREQUENCY.findall(path.name)
    hertz = {
        round(float(number) * _SCALES[(unit or mega).lower()], 3) for number, unit, mega in found
    }
    centers = [each for each in hertz if each > MAX_RATE]
    return Named(centers[0] if len(centers) == 1 else None)
