"""How the numbers in a sample file are stored, and the names of the formats."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError
from magmsk.files.access import PathLike


@dataclass(frozen=True)
class Encoding:
    """One number. `kind` is f, i or u; `zero` is the stored value that stands for 0."""

    kind: str
    size: int
    order: str = "<"
    zero: float = 0

    @classmethod
    def of(cls, kind: str, bits: int, order: str = "<") -> "Encoding":
        return cls(kind, bits // 8, order, 2 ** (bits - 1) if kind == "u" else 0)

    @property
    def _dtype(self) -> str:
        return f"{self.order}{self.kind}{self.size}"

    @property
    def _full_scale(self) -> int:
        return 1 << (8 * self.size - 1)

    def decode(self, data: bytes) -> Array:
        """As 32-bit floats with a full scale of 1."""
        if self.size == 3:
            # NumPy has no such type, so read overlapping words and clear their low bytes.
            words = np.ndarray(len(data) // 3, "<i4", b"\0" + data, strides=3)
            return (words & -256).astype(np.float32) * np.float32(2**-31)
        stored = np.frombuffer(data, self._dtype)
        if self.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                return stored.astype(np.float32)
        values: Array = stored.astype(np.float64 if self.size > 2 else np.float32)
        if self.zero:
            values -= self.zero
        values *= 1 / self._full_scale
        return values.astype(np.float32, copy=False)

    def encode(self, values: Array) -> bytes:
        if self.kind != "f":
            limits = np.iinfo(self._dtype)
            values = np.rint(values * self._full_scale + self.zero).clip(limits.min, limits.max)
        return values.astype(self._dtype).tobytes()


@dataclass(frozen=True)
class Stored:
    """The bytes of a file's samples, and what its header says about them."""

    blocks: Iterator[bytes]
    encoding: Encoding
    rate: float | None = None
    center: float | None = None
    is_audio: bool = False


RAW = {
    "cf32": Encoding.of("f", 32),
    "cs16": Encoding.of("i", 16),
    "cs8": Encoding.of("i", 8),
    "cu8": Encoding("u", 1, zero=127.5),  # as an RTL-SDR gives it
}
FORMATS = (*RAW, "wav", "sigmf")
_ALIASES = {
    "cfile": "cf32",
    "fc32": "cf32",
    "cf32_le": "cf32",
    "sc16": "cs16",
    "ci16": "cs16",
    "ci16_le": "cs16",
    "sc8": "cs8",
    "ci8": "cs8",
    "wave": "wav",
    "rf64": "wav",
    "sigmf-meta": "sigmf",
    "sigmf-data": "sigmf",
}


def known_format(name: str) -> str | None:
    """The format that a name or an extension stands for."""
    name = name.lower().removeprefix(".")
    return name if name in FORMATS else _ALIASES.get(name)


def choose_format(path: PathLike, format: str | None) -> str:
    extension = Path(path).suffix
    if chosen := known_format(extension if format is None else format):
        return chosen
    choices = f"{', '.join(FORMATS[:-1])} or {FORMATS[-1]}"
    if format is not None:
        raise InputError(f"unknown format {format!r}; choose {choices}")
    cause = f"unknown file extension {extension!r}" if extension else "the format is not known"
    raise InputError(f"{cause}; give --format {choices}")
