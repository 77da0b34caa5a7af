"""Reading users' text files, and writing output atomically."""

import fcntl
import json
import os
import re
import stat
import sys
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import webencodings

from magmsk.errors import ClosedPipe, InputError

MAX_TEXT_BYTES = 64 << 20
#: An undecodable byte (U+FFFD), a NUL and a no-break space count as blanks.
_BLANKS = re.compile("[\ufffd\0\xa0]")
_DEEPEST, _LARGEST_INTEGER = 20, 1 << 128
PathLike = str | os.PathLike[str]


def is_standard_stream(path: PathLike) -> bool:
    return os.fspath(path) in ("-", "/dev/stdout")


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
    except BrokenPipeError as error:
        raise ClosedPipe(*error.args) from None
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


def _is_special(path: PathLike) -> bool:
    """Whether it is a pipe, a device or a folder. A loop of links is an error."""
    with suppress(FileNotFoundError):
        return not stat.S_ISREG(Path(path).stat().st_mode)
    return False


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{os.getpid()}.part")


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """Write under a temporary name, and rename to `path` only if no error was raised.

    `-` is standard output. That, a pipe and a device are written to directly.
    """
    with blaming(output_name(path)):
        if is_standard_stream(path) or _is_special(path):
            with _standard_output() if is_standard_stream(path) else Path(path).open("wb") as file:
                yield file
            return
        temporary = _beside(target := Path(path).resolve())
        try:
            with temporary.open("wb") as file:
                yield file
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


def check_writable(path: PathLike) -> None:
    """For a file that is written only after long work."""
    with blaming(path):
        if Path(path).is_dir():
            raise InputError("Is a directory")
        if not _is_special(path):
            (temporary := _beside(Path(path).resolve())).touch()
            temporary.unlink()


@contextmanager
def binary_output(path: PathLike) -> Iterator[IO[bytes]]:
    """Like `replacing`, but a terminal is refused."""
    with replacing(path) as file:
        if file.isatty():
            raise InputError("is a terminal; send the samples to a file or a pipe")
        yield file


def _standard_output() -> IO[bytes]:
    if sys.stdout is None or fcntl.fcntl(sys.stdout, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise InputError("is closed")
    sys.stdout.flush()
    # Bypass sys.stdout's buffer: after a broken pipe, Python would fail to flush it at exit.
    return open(sys.stdout.fileno(), "wb", closefd=False)


def write_text(path: PathLike, text: str) -> None:
    """As UTF-8. The bytes of a file's name that are not, such as in a command line, become `?`."""
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def make_folder(path: PathLike) -> Path:
    with blaming(path):
        if is_standard_stream(path):
            raise InputError("this output is a folder, and cannot go to standard output")
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Against other processes. The file gets replaced, so its folder holds the lock."""
    with blaming(path):
        folder = os.open(Path(os.path.realpath(path)).parent, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield
    finally:
        os.close(folder)


def _parsed(parse: Callable[[str], Any], text: str) -> Any:
    """JSON or TOML, within limits that spare all later code from deep or huge values."""
    try:
        level = [document := parse(text)]
    except (json.JSONDecodeError, tomllib.TOMLDecodeError):
        raise
    except (RecursionError, ValueError):
        level = [_LARGEST_INTEGER]
    for _ in range(_DEEPEST):
        if any(type(each) is int and abs(each) >= _LARGEST_INTEGER for each in level):
            break
        nested = (n.values() if type(n) is dict else n for n in level if type(n) in (dict, list))
        if not (level := [value for values in nested for value in values]):
            return document
    raise InputError(f"it is nested over {_DEEPEST} deep, or has a number of 39 digits or more")


def read_toml(path: PathLike, newest: int, example: str) -> dict[str, Any]:
    """A versioned TOML file of up to 1 MiB, without its version. None means 1."""
    text = read_text(path, 1 << 20)
    with blaming(path):
        try:
            values = _parsed(tomllib.loads, text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not TOML: {error}; a line looks like {example}") from None
        if not values:
            raise InputError("the file sets nothing")
        check_version(values.pop("format_version", 1), newest)
    return values


@contextmanager
def stored_json(path: PathLike, kind: str, newest: int) -> Iterator[Any]:
    """A versioned JSON file. Key and type errors in the `with` body are raised as bad input."""
    text = read_text(path)
    with blaming(path):
        try:
            stored = _parsed(json.loads, text)
            check_version(stored["format_version"], newest)
            yield stored
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"not {kind}: {error} is missing or unknown") from None
        except (ValueError, TypeError, AttributeError, OverflowError) as error:
            raise InputError(f"not {kind}: {error}") from None


def check_version(found: Any, newest: int) -> None:
    """Refuse a `format_version` that this release cannot read."""
    if type(found) is not int or found < 1:
        raise InputError(f"format_version must be a whole number from 1, not {found!r}")
    if found > newest:
        raise InputError(f"format_version {found} is newer than {newest}; upgrade magmsk")
