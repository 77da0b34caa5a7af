"""Reading a file or a pipe through one interface, without waiting for a full buffer."""

import fcntl
import io
import math
import os
import select
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from magmsk.errors import InputError
from magmsk.files import access

BLOCK_BYTES = 1 << 20


class Source:
    """A byte stream with look-ahead. `size` is None for a pipe, which can seek only forwards."""

    def __init__(self, file: io.RawIOBase) -> None:
        self.file, self._ahead, self._position = file, b"", 0
        self.is_terminal = file.isatty()
        self.size: int | None = None
        if not isinstance(file, io.FileIO):
            return
        status = os.fstat(file.fileno())
        self.size = status.st_size - file.tell() if stat.S_ISREG(status.st_mode) else None
        if stat.S_ISFIFO(status.st_mode):
            # The default pipe buffer of 64 KiB holds only milliseconds of a radio's samples.
            with suppress(OSError, AttributeError):
                fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, BLOCK_BYTES)

    def blocks(self, count: float = math.inf) -> Iterator[bytes]:
        """The next `count` bytes as they arrive, or fewer if the input ends."""
        while count > 0 and (block := self._read_available(int(min(count, BLOCK_BYTES)))):
            self._position += len(block)
            count -= len(block)
            yield block

    def read(self, count: int) -> bytes:
        return b"".join(self.blocks(count))

    def read_text(self, limit: int, count: float = math.inf) -> str:
        data = self.read(int(min(count, limit + 1)))
        return access.decode_text(access.within_limit(data, limit))

    def peek(self, count: int) -> bytes:
        data = self.read(count)
        self._ahead, self._position = data + self._ahead, self._position - len(data)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if self.size is None:
            for _ in self.blocks(position - self._position):
                pass
        else:
            position = min(position, max(self.size, self._position))
            self.file.seek(position - self._position - len(self._ahead), os.SEEK_CUR)
            self._ahead, self._position = b"", position

    def _read_available(self, count: int) -> bytes:
        if self._ahead:
            block, self._ahead = self._ahead[:count], self._ahead[count:]
            return block
        while (block := self.file.read(count)) is None:  # the pipe was left non-blocking
            select.select([self.file], [], [])
        return block


@contextmanager
def open_source(path: access.PathLike) -> Iterator[Source]:
    """`-` is standard input."""
    with access.blaming(access.input_name(path)):
        if not access.is_standard_stream(path):
            file = io.FileIO(path)
        elif sys.stdin is None:
            raise InputError("is closed")
        else:
            file = io.FileIO(sys.stdin.fileno(), closefd=False)
    with file:
        yield Source(file)


def spooled(blocks: Iterable[bytes], stack: ExitStack) -> Source:
    """Copy the blocks to a temporary file, which `stack` deletes, and open it for reading."""
    file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    file.writelines(blocks)
    file.seek(0)
    return Source(stack.enter_context(io.FileIO(file.fileno(), closefd=False)))
