"""Sample encodings, and the names of the sample file formats."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError
from magmsk.files.access import PathLike


@dataclass(frozen=True)
class Encoding:
    """How one I, Q or audio value is stored. `zero` is the stored value that stands for 0."""

    dtype: str  #: as in NumPy, such as `<i2`; or `<i3`
    zero: float = 0

    @property
    def size(self) -> int:
        return int(self.dtype[2:])

    def decode(self, data: bytes) -> Array:
        """As 32-bit floats with a full scale of 1."""
        if self.size == 3:
            # NumPy has no 24-bit type, so read overlapping words and clear their low bytes.
            words = np.ndarray(len(data) // 3, "<i4", b"\0" + data, strides=3)
            return (words & -256).astype(np.float32) * np.float32(2**-31)
        stored = np.frombuffer(data, self.dtype)
        if "f" in self.dtype:
            with np.errstate(over="ignore", invalid="ignore"):
                return stored.astype(np.float32)
        values: Array = stored.astype(np.float64 if self.size > 2 else np.float32)
        if self.zero:
            values -= self.zero
        values *= 2.0 ** (1 - 8 * self.size)
        return values.astype(np.float32, copy=False)

    def encode(self, values: Array) -> bytes:
        if "f" not in self.dtype:
            limits = np.iinfo(self.dtype)
            scaled = values * 2 ** (limits.bits - 1) + self.zero
            values = np.rint(scaled).clip(limits.min, limits.max)
        return values.astype(self.dtype).tobytes()


@dataclass(frozen=True)
class SampleData:
    """The bytes of a file's samples, and what its header says about them."""

    blocks: Iterator[bytes]
    encoding: Encoding
    rate: float | None = None
    center: float | None = None
    is_audio: bool = False  #: if so, a sample is one value, and not two


RAW = {
    "cf32": Encoding("<f4"),
    "cs16": Encoding("<i2"),
    "cs8": Encoding("<i1"),
    "cu8": Encoding("<u1", zero=127.5),  # as an RTL-SDR gives it
}
#: Discriminator audio without a header, as from rtl_fm. It is only read.
RAW_AUDIO = "s16"
#: Each format, with the other names and file extensions that stand for it.
_ALIASES = {
    "cf32": ("cfile", "fc32", "cf32_le"),
    "cs16": ("sc16", "ci16", "ci16_le"),
    "cs8": ("sc8", "ci8"),
    "cu8": (),
    RAW_AUDIO: ("s16le", "s16_le", "ri16_le"),
    "wav": ("wave", "rf64"),
    "sigmf": ("sigmf-meta", "sigmf-data", "tar", "tgz", "zip"),
}
FORMATS = tuple(_ALIASES)


def known_format(name: str) -> str | None:
    """The format that a name or an extension stands for."""
    name = name.lower().removeprefix(".")
    return next((format for format in FORMATS if name in (format, *_ALIASES[format])), None)


def choose_format(path: PathLike, format: str | None) -> str:
    extension = Path(path).suffix
    if chosen := known_format(extension if format is None else format):
        return chosen
    choices = f"{', '.join(FORMATS[:-1])} or {FORMATS[-1]}"
    if format is not None:
        raise InputError(f"unknown format {format!r}; choose {choices}")
    cause = f"unknown file extension {extension!r}" if extension else "the format is not known"
    raise InputError(f"{cause}; give --format {choices}")
