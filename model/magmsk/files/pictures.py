"""Checking a figure's file name without importing Matplotlib, which is slow to load."""

from pathlib import Path

from magmsk.errors import InputError, unknown
from magmsk.files.access import PathLike, blaming

_EXTENSIONS = (".svg", ".png", ".pdf")


def picture_format(path: PathLike) -> str:
    extension = Path(path).suffix.lower()
    with blaming(path):
        if extension not in _EXTENSIONS:
            raise unknown("file extension", extension, _EXTENSIONS)
        if not Path(path).parent.is_dir():
            raise InputError("No such file or directory")
    return extension[1:]
