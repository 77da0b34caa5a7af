"""Other people's LTE turbo decoders. Each takes (batch, 3, K + 4) LLRs, positive for a 0."""

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.fec.codes import TURBO_TAIL
from magmsk.fec.turbo_decoder import ITERATIONS
from magmsk.files.access import blaming

Decoder = Callable[[Array], Array]


def turbofec(path: Path) -> Decoder:
    """From a shared library built from github.com/ttsou/turbofec."""
    with blaming(path):
        library = ctypes.CDLL(str(path.resolve()))
    library.alloc_tdec.restype = ctypes.c_void_p
    call, state = library.lte_turbo_decode_unpack, library.alloc_tdec()
    call.argtypes = [ctypes.c_void_p, ctypes.c_int, ctypes.c_int, *[ctypes.c_void_p] * 4]

    def decode(words: Array) -> Array:
        steps = words.shape[2]
        size = steps - TURBO_TAIL
        soft, bits = (-words).astype(np.int8), np.empty((len(words), size), np.uint8)
        source, target = soft.ctypes.data, bits.ctypes.data
        for row in range(len(words)):
            first = source + 3 * steps * row
            streams = first, first + steps, first + 2 * steps
            call(state, size, ITERATIONS, target + size * row, *streams)
        return bits

    return decode


def itpp() -> Decoder | None:
    """None without a C++ compiler and Debian's libitpp-dev."""
    if not shutil.which("c++"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        built, source = Path(folder, "peer.so"), Path(__file__).with_name("itpp_peer.cpp")
        command = ["c++", "-O2", "-shared", "-fPIC", "-o", str(built), str(source), "-litpp"]
        if subprocess.run(command, capture_output=True, check=False).returncode:
            return None
        call = ctypes.CDLL(str(built)).decode
    call.argtypes = [ctypes.c_void_p, *[ctypes.c_int] * 3, ctypes.c_void_p]

    def decode(words: Array) -> Array:
        # Step by step, the standard's streams are in IT++'s order, tails included.
        size, llrs = words.shape[2] - TURBO_TAIL, np.ascontiguousarray(words.swapaxes(1, 2), float)
        bits = np.empty((len(words), size), np.uint8)
        call(llrs.ctypes.data, len(words), size, ITERATIONS, bits.ctypes.data)
        return bits

    return decode
