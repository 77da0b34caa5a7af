"""Opening users' files: text as people save it, and output that appears whole or not at all."""

import codecs
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from magmsk.errors import InputError

MAX_TEXT_BYTES = 64 << 20
PathLike = str | os.PathLike[str]


def is_standard_stream(path: PathLike) -> bool:
    return os.fspath(path) == "-"


def input_name(path: PathLike) -> str:
    return "standard input" if is_standard_stream(path) else os.fspath(path)


def output_name(path: PathLike) -> str:
    return "standard output" if is_standard_stream(path) else os.fspath(path)


@contextmanager
def blaming(place: object) -> Iterator[None]:
    """Turn a fault in the input or the file system into an `InputError` that names `place`."""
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
        data = file.read(limit + 1)
        if len(data) > limit:
            raise InputError(f"larger than the limit of {limit >> 20} MiB")
    return data


def read_text(path: PathLike, limit: int = MAX_TEXT_BYTES) -> str:
    return decode_text(read_bytes(path, limit))


def decode_text(data: bytes) -> str:
    """UTF-8 or UTF-16 text without its byte-order marks, with every line ending as `\\n`."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").replace("\xa0", " ").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename once all went well."""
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
        # With a buffer of its own, a closed pipe leaves Python nothing to complain about at exit.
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
    """One of our own JSON files. A missing key or a wrong type in the body is the file's fault."""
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
