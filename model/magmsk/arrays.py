"""The array type, and the decorators for loops that Numba compiles."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from numpy.typing import NDArray

from magmsk.cache import cache_folder, source_digest

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def _kernel_folder() -> str:
    """Numba notices edits only in a kernel's own file, so a hash of all files names the folder."""
    return str(cache_folder() / "kernels" / source_digest())


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk."""
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _kernel_folder()
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = usual


def inlined(function: _Function) -> _Function:
    """Make a plain function callable from kernels too, at no cost for the call."""
    return cast(_Function, register_jitable(forceinline=True, error_model="numpy")(function))
