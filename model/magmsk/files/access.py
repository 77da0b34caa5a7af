"""Reading users' text files, and writing output atomically."""

import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import webencodings

from magmsk.errors import InputError

MAX_TEXT_BYTES = 64 << 20
#: An undecodable byte (U+FFFD), a NUL and a no-break space count as blanks.
_BLANKS = re.compile("[\ufffd\0\xa0]")
PathLike = str | os.PathLike[str]


def is_standard_stream(path: PathLike) -> bool:
    return os.fspath(path) == "-"


def input_name(path: PathLike) -> str:
    return "standard input" if is_standard_stream(path) else os.fspath(path)


def output_name(path: PathLike) -> str:
    return "standard output" if is_standard_stream(path) else os.fspath(path)


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Raise any input or file system error as an `InputError` that starts with `place`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}") from None


def read_bytes(path: PathLike, limit: int) -> bytes:
    with blaming(path), Path(path).open("rb") as file:
        return within_limit(file.read(limit + 1), limit)


def within_limit(data: bytes, limit: int) -> bytes:
    if len(data) > limit:
        raise InputError(f"larger than the limit of {limit >> 20} MiB")
    return data


def read_text(path: PathLike, limit: int = MAX_TEXT_BYTES) -> str:
    return decode_text(read_bytes(path, limit))


def decode_text(data: bytes) -> str:
    """Every text file is decoded here: as UTF-8, or as UTF-16 if its byte-order mark says so."""
    text, _ = webencodings.decode(data, "utf-8")
    # Concatenated files have byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
    text = _BLANKS.sub(" ", text).replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename to `path` only if no error was raised."""
    target = Path(path)
    if target.exists() and not target.is_file():
        # A pipe or a device must be written to, not replaced.
        with blaming(path), target.open("wb") as file:
            yield file
        return
    target = target.resolve()
    temporary = target.with_name(f".{target.name}.{os.getpid()}.part")
    with blaming(path):
        file = temporary.open("wb")
        try:
            with file:
                yield file
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def binary_output(path: PathLike) -> Iterator[IO[bytes]]:
    """Like `replacing`, but `-` is standard output, and a terminal is refused."""
    with _standard_output() if is_standard_stream(path) else replacing(path) as file:
        if file.isatty():
            raise InputError("is a terminal; send the samples to a file or a pipe")
        yield file


@contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    with blaming("standard output"):
        if sys.stdout is None:
            raise InputError("is closed")
        sys.stdout.flush()
        # Bypass sys.stdout's buffer: after a broken pipe, Python would fail to flush it at exit.
        with open(sys.stdout.fileno(), "wb", closefd=False) as file:
            yield file


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def make_folder(path: PathLike) -> Path:
    with blaming(path):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


@contextmanager
def stored_json(path: PathLike, kind: str, newest: int) -> Iterator[Any]:
    """A versioned JSON file. Key and type errors in the `with` body are raised as bad input."""
    text = read_text(path)
    with blaming(path):
        try:
            stored = json.loads(text)
            check_version(stored["format_version"], newest)
            yield stored
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"not {kind}: {error} is missing or unknown") from None
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f"not {kind}: {error}") from None


def check_version(found: Any, newest: int) -> None:
    """Refuse a `format_version` that this release cannot read."""
    if type(found) is not int or found < 1:
        raise InputError(f"format_version must be a whole number from 1, not {found!r}")
    if found > newest:
        raise InputError(f"format_version {found} is newer than {newest}; upgrade magmsk")
