"""The word lengths of the core that a search may choose, and an estimate of what each bit costs."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from magmsk.config import DEFAULT_CONFIG, FORMAT_BOUNDS, INTEGER_CHOICES, Config
from magmsk.sim.core_stages import CORE_KEYS

#: `python -m magmsk_cosim.export.bit_costs` writes it, from Yosys's counts.
TABLE = Path(__file__).with_name("bit_costs.json")
#: The core's budget of LUTs over that of block RAMs, so that equal shares of each weigh the same.
LUTS_PER_BLOCK_RAM = 300
#: It matters only to long messages, and the search sends short ones.
_NOT_SEARCHED = "survivor_steps"


class Cost(NamedTuple):
    luts: float
    block_rams: float

    @property
    def total(self) -> float:
        return self.luts + LUTS_PER_BLOCK_RAM * self.block_rams


class Variable(NamedTuple):
    """A number of bits in a configuration."""

    key: str
    part: str = ""  #: `integer_bits` or `fraction_bits`, if the key is a format

    def __str__(self) -> str:
        return f"{self.key}, {self.part.replace('_', ' ')}" if self.part else self.key

    @property
    def allowed(self) -> range:
        if not self.part:
            return range(min(INTEGER_CHOICES[self.key]), max(INTEGER_CHOICES[self.key]) + 1)
        least, most = getattr(FORMAT_BOUNDS[self.key], self.part)
        return range(least, most + 1)

    @property
    def default(self) -> int:
        value = getattr(DEFAULT_CONFIG, self.key)
        return int(getattr(value, self.part) if self.part else value)

    @property
    def searched(self) -> range:
        """The default is close to floating point, so one more bit is all that can be of use."""
        return self.allowed[: self.allowed.index(self.default) + 2]

    def set_in(self, config: Config, bits: int) -> Config:
        value: Any = replace(getattr(config, self.key), **{self.part: bits}) if self.part else bits
        return replace(config, **{self.key: value})


VARIABLES = [
    variable
    for key in CORE_KEYS
    for part in (("integer_bits", "fraction_bits") if key in FORMAT_BOUNDS else ("",))
    if key != _NOT_SEARCHED and len((variable := Variable(key, part)).allowed) > 1
]


@cache
def _table() -> Any:
    return json.loads(TABLE.read_text())


def default_cost() -> Cost:
    return Cost(*_table()["default"])


def extra_cost(variable: Variable, bits: int) -> Cost:
    """Over the default. It is nothing for a format that lies only in the sequencer's registers."""
    if not (own := _table()["variables"].get(str(variable))):
        return Cost(0, 0)
    luts = own["luts_a_bit"] * (bits - variable.default)
    return Cost(luts, own["block_rams"][variable.searched.index(bits)])
