"""Fixed-point formats. A raw value is the integer in the register: real value / LSB."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from fxpmath import Fxp
from numpy.typing import ArrayLike

from magmsk.arrays import Array, inlined, kernel
from magmsk.errors import InputError, unknown

ROUNDINGS = ("floor", "half_up", "half_even")
OVERFLOWS = ("saturate", "wrap")


class Cast(NamedTuple):
    """The integer steps from one binary point to a format, in a form that kernels can take."""

    left: int
    right: int
    bias: int
    to_even: int
    low: int
    high: int
    wrap: bool


@inlined
def round_off(raw: Any, cast: Cast) -> Any:
    """Move the binary point and round, without limiting the range."""
    return ((raw << cast.left) + cast.bias + ((raw >> cast.right) & cast.to_even)) >> cast.right


@inlined
def limit(raw: Any, cast: Cast) -> Any:
    """Saturate or wrap into the format's range."""
    if cast.wrap:
        return ((raw - cast.low) & (cast.high - cast.low)) + cast.low
    return np.minimum(np.maximum(raw, cast.low), cast.high)


@kernel
def _convert(raw: Array, cast: Cast, out: Array) -> None:
    for index in range(raw.size):
        out[index] = limit(round_off(raw[index], cast), cast)


def convert(raw: Array, cast: Cast) -> Array:
    """Round and limit in one pass. No format is wider than the result's 32 bits."""
    out = np.empty(raw.shape, np.int32)
    _convert(raw.ravel(), cast, out.ravel())
    return out


@kernel
def _round_reals(reals: Array, scale: float, rounding: int, out: Array) -> None:
    # The bound keeps the conversion to int32 defined for any input.
    bound = 2.0**30
    for index in range(reals.size):
        value = min(max(reals[index] * scale, -bound), bound)
        if rounding == 2:
            out[index] = np.int32(np.rint(value))
        else:
            out[index] = np.int32(np.floor(value + 0.5 * rounding))


@dataclass(frozen=True)
class Format:
    """A number format. `s2.5` has a sign bit, 2 integer and 5 fraction bits: 8 in all."""

    signed: bool
    integer_bits: int
    fraction_bits: int
    rounding: str = "half_even"
    overflow: str = "saturate"

    def __post_init__(self) -> None:
        for name in ("integer_bits", "fraction_bits"):
            bits = getattr(self, name)
            if type(bits) is not int or bits < 0:
                raise InputError(f"{name} must be a whole number, 0 or more, not {bits!r}")
        if self.rounding not in ROUNDINGS:
            raise unknown("rounding", self.rounding, ROUNDINGS)
        if self.overflow not in OVERFLOWS:
            raise unknown("overflow", self.overflow, OVERFLOWS)

    @classmethod
    def parse(cls, text: str) -> "Format":
        """Read `s2.5` or `u0.6`, optionally followed by a rounding and an overflow name."""
        size, *modes = text.lower().replace(",", " ").split() or [""]
        match = re.fullmatch(r"([su])([0-9]{1,2})\.([0-9]{1,2})", size)
        if not match:
            raise InputError(f"{text!r} is not a format such as 's2.5' or 'u0.6 floor wrap'")
        chosen: dict[str, str] = {}
        for mode in modes:
            if mode not in ROUNDINGS + OVERFLOWS:
                raise unknown("rounding or overflow", mode, ROUNDINGS + OVERFLOWS)
            kind = "rounding" if mode in ROUNDINGS else "overflow"
            if chosen.setdefault(kind, mode) != mode:
                raise InputError(f"{text!r} names more than one {kind}")
        return cls(match[1] == "s", int(match[2]), int(match[3]), **chosen)

    @classmethod
    def counting_to(cls, highest: int) -> "Format":
        """The unsigned integer format that just holds `highest`."""
        return cls(False, highest.bit_length(), 0)

    @property
    def size(self) -> str:
        return f"{'s' if self.signed else 'u'}{self.integer_bits}.{self.fraction_bits}"

    def __str__(self) -> str:
        return f"{self.size} {self.rounding} {self.overflow}"

    @cached_property
    def width(self) -> int:
        return self.signed + self.integer_bits + self.fraction_bits

    @cached_property
    def low(self) -> int:
        return -(1 << (self.width - 1)) if self.signed else 0

    @cached_property
    def high(self) -> int:
        return (1 << (self.width - self.signed)) - 1

    @property
    def lsb(self) -> float:
        return 2.0**-self.fraction_bits

    def widened(self, integer_bits: int = 0, fraction_bits: int = 0) -> "Format":
        return replace(
            self,
            integer_bits=self.integer_bits + integer_bits,
            fraction_bits=self.fraction_bits + fraction_bits,
        )

    def cast_from(self, fraction_bits: int) -> Cast:
        """How to bring raw values with `fraction_bits` into this format."""
        right = max(fraction_bits - self.fraction_bits, 0)
        to_even = int(right > 0 and self.rounding == "half_even")
        bias = 0 if self.rounding == "floor" else (1 << right >> 1) - to_even
        left = max(self.fraction_bits - fraction_bits, 0)
        return Cast(left, right, bias, to_even, self.low, self.high, self.overflow == "wrap")

    def round_reals(self, reals: ArrayLike, gain: float = 1) -> Array:
        """`gain * reals` as raw values, rounded but not yet limited to the range."""
        values = np.asarray(reals, order="C")
        raw = np.empty(values.shape, np.int32)
        _round_reals(values.ravel(), gain / self.lsb, ROUNDINGS.index(self.rounding), raw.ravel())
        return raw

    def constant(self, reals: ArrayLike) -> Array:
        """A table or constant: always the nearest value in range, whatever the format's modes."""
        number = Fxp(reals, self.signed, self.width, self.fraction_bits, rounding="around")
        return np.asarray(number.val, np.int64)

    def quantize(self, real: float) -> int:
        """One real value as a raw one, by the format's rounding and overflow."""
        return int(limit(self.round_reals(real), self.cast_from(self.fraction_bits)))

    def real(self, raw: ArrayLike) -> Array:
        return np.asarray(raw) * self.lsb


def as_numbers(name: str, values: ArrayLike, number: Format | None, rows: int = 0) -> list[Any]:
    """A row, or so many `rows`, as lists: of raw integers that fit `number`, or else of floats."""
    shape = f"{rows} rows of equal length" if rows else "one row"
    try:
        array = np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {shape} of real numbers") from None
    if not array.ndim or array.shape[:-1] != ((rows,) if rows else ()):
        raise InputError(f"{name} must be {shape}, not shaped {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    if number and np.any(array != array.round().clip(number.low, number.high)):
        raise InputError(f"{name} must be raw {number.size}: whole, {number.low} to {number.high}")
    return array.astype(np.int64 if number else float).tolist()


BIT = Format(False, 1, 0)
BYTE = Format(False, 8, 0)
