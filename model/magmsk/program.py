"""How every command ends: with one line and a status, whatever went wrong outside it."""

import errno
import io
import os
import select
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn

import platformdirs

from magmsk.cache import is_usable, spare_folder
from magmsk.errors import ClosedPipe, InputError, ToolError

BAD_INPUT, TOOL_FAILED = 2, 3


class _Output(io.FileIO):
    """After its first fault it drops the rest, so that Python does not fail again at exit."""

    has_failed = False

    def write(self, data: Any) -> int:
        while not self.has_failed:
            try:
                if (count := super().write(data)) is not None:
                    return count
                select.select([], [self], [])  # it was left non-blocking
            except OSError as error:
                self.has_failed = True
                self._report(error)
        return len(data)

    def _report(self, error: OSError) -> None:
        """Standard error has nowhere to say that it failed."""
        if self.fileno() == 1:
            if isinstance(error, BrokenPipeError):
                raise ClosedPipe(*error.args) from None
            cause = "is closed" if error.errno == errno.EBADF else error.strerror
            raise InputError(f"standard output: {cause}") from None


def _take_over_output() -> None:
    for number, name, errors in ((1, "stdout", "replace"), (2, "stderr", "backslashreplace")):
        usual = getattr(sys, name)
        if usual is getattr(sys, f"__{name}__"):
            raw = _Output(number, "w", closefd=False)
            is_prompt = number == 2 or raw.isatty() or bool(usual and usual.write_through)
            encoding = usual and usual.encoding
            text = io.TextIOWrapper(
                io.BufferedWriter(raw), encoding, errors, line_buffering=is_prompt
            )
            setattr(sys, name, text)


def _unwind(number: int, frame: FrameType | None) -> None:
    """Native code that has called Python aborts on an exception, so the signal waits for it."""
    callers = (str(each.f_globals.get("__name__")) for each, _ in traceback.walk_stack(frame))
    if not any(name.startswith(("llvmlite", "importlib._bootstrap")) for name in callers):
        sys.exit(128 + number)
    threading.Timer(0.02, os.kill, (os.getpid(), number)).start()


def _end(name: str, status: int, cause: object) -> NoReturn:
    print(f"{name}: {cause}", file=sys.stderr)
    sys.exit(status)


@contextmanager
def as_program(name: str) -> Iterator[None]:
    """A signal unwinds the stack, and so removes half-written files. A closed pipe is status 0."""
    _take_over_output()
    try:
        # Matplotlib and the WebAssembly tools have caches of their own.
        if not is_usable(Path(platformdirs.user_cache_dir())):
            with suppress(OSError):
                os.environ["XDG_CACHE_HOME"] = os.environ["MPLCONFIGDIR"] = str(spare_folder())
        with ExitStack() as stack:
            for each in (signal.SIGTERM, signal.SIGHUP):
                if signal.getsignal(each) == signal.SIG_DFL:
                    signal.signal(each, _unwind)
                    stack.callback(signal.signal, each, signal.SIG_DFL)
            try:
                yield
            except SystemExit as end:
                # Typer turns any broken pipe into status 1.
                if end.code == 1 and isinstance(end.__context__, BrokenPipeError):
                    raise end.__context__ from None
                raise
            finally:
                with suppress(ClosedPipe):
                    sys.stdout.flush()
    except ClosedPipe:
        sys.exit(0)
    except InputError as error:
        _end(name, BAD_INPUT, error)
    except OverflowError as error:
        _end(name, BAD_INPUT, f"a number is too large: {error}")
    except ToolError as error:
        _end(name, TOOL_FAILED, error)
    except MemoryError:
        _end(name, TOOL_FAILED, "out of memory")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _end(name, BAD_INPUT if place else TOOL_FAILED, f"{place}{error.strerror or error}")
