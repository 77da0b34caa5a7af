"""Compressed recordings, read through the standard library."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO, Any, cast

from magmsk.errors import InputError, Warn
from magmsk.files.source import BLOCK_BYTES, Source, spooled

#: By the bytes that such a file starts with.
_OPENERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7z": lzma.open,
    b"BZh": bz2.open,
}
EXTENSIONS = (".gz", ".xz", ".bz2")
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError)


class _Decompressed(io.RawIOBase):
    def __init__(self, file: io.BufferedIOBase, warn: Warn) -> None:
        self._file, self._warn = file, warn

    def read(self, size: int = -1) -> bytes:
        try:
            return self._file.read1(size)
        except _DAMAGE as error:
            self._warn(f"the compressed data ends early or is damaged: {error}")
            self._file = io.BytesIO()
            return b""


def decompressed(source: Source, warn: Warn) -> Source:
    """As a pipe of what it holds; or `source` itself, if that is not compressed."""
    opener = _OPENERS.get(source.peek(3))
    return Source(_Decompressed(opener(source), warn)) if opener else source


def zip_as_tar(source: Source, stack: ExitStack) -> Iterator[bytes]:
    """So that one reader serves both kinds of archive."""
    seekable = spooled(source.blocks(), stack) if source.size is None else source
    try:
        with zipfile.ZipFile(cast(IO[bytes], seekable.file)) as archive:
            for member in archive.infolist():
                header = tarfile.TarInfo(member.filename)
                header.size = member.file_size
                yield header.tobuf(tarfile.PAX_FORMAT)
                with archive.open(member) as file:
                    while block := file.read(BLOCK_BYTES):
                        yield block
                yield bytes(-member.file_size % tarfile.BLOCKSIZE)
    except (zipfile.BadZipFile, RuntimeError, ValueError, *_DAMAGE) as error:
        raise InputError(f"cannot read this zip archive: {error}") from None
