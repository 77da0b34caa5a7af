"""Compiled kernels on disk.

Numba's own cache raises where it cannot write, runs damaged machine code, and notices edits only
in a kernel's own file. This one has a checksum, and any fault of it only costs a compilation.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from magmsk.cache import cache_folder, source_digest

_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def _folder() -> Path:
    return cache_folder() / "kernels" / source_digest()


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _path(self, signature: object, generator: Any) -> Path:
        name, source = self._function.__qualname__, Path(inspect.getfile(self._function))
        identity = signature, generator.magic_tuple(), numba.__version__, sys.version
        digest = hashlib.sha256(repr(identity).encode() + source.read_bytes()).hexdigest()
        return _folder() / f"{self._function.__module__}.{name}-{digest[:16]}"

    def load_overload(self, signature: object, context: Any) -> Any:
        context.refresh()
        with suppress(OSError):
            stored = self._path(signature, context.codegen()).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == checksum:
                return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # its addresses hold for this process only
            return
        content = dumps(compiled._reduce())
        with suppress(OSError):
            path = self._path(signature, compiled.codegen)
            path.parent.mkdir(parents=True, exist_ok=True)
            # A reader that comes too early finds the checksum wrong.
            path.write_bytes(hashlib.sha256(content).digest() + content)
