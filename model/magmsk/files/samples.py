"""Raw I/Q files. The extension gives the format."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError, unknown
from magmsk.files.access import PathLike, blaming, replacing

_ENCODERS: dict[str, Callable[[Array], Array]] = {
    ".cf32": lambda rails: rails.astype("<f4"),
    ".cs16": lambda rails: np.rint(rails * 32768).clip(-32768, 32767).astype("<i2"),
}


def write_samples(path: PathLike, pieces: Iterable[Array]) -> int:
    """Write pieces of complex samples whose full scale is 1, and return how many there were."""
    extension = Path(path).suffix.lower()
    with blaming(path):
        if extension not in _ENCODERS:
            raise unknown("file extension", extension, _ENCODERS)
    count = 0
    with replacing(path) as file:
        for piece in pieces:
            if np.ndim(piece) != 1 or not np.iscomplexobj(piece):
                raise InputError("each piece must be a row of complex samples, as baseband() gives")
            file.write(_ENCODERS[extension](piece.astype(np.complex64).view(np.float32)).tobytes())
            count += len(piece)
    return count
