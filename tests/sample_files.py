"""Making and reading small sample files, for the tests of magmsk.files."""

import json
import os
import struct
import sys
import threading
import tracemalloc
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from magmsk.files.recording import open_recording

# Multiples of 1/128, which every format but cu8 holds exactly.
RAILS = np.random.default_rng(1).integers(-128, 128, (1001, 2)) / 128
SAMPLES = RAILS @ [1, 1j]
CS16 = (RAILS * 32768).astype("<i2").tobytes()


def read(path, **options):
    warnings = []
    with open_recording(path, warn=warnings.append, **options) as recording:
        pieces = list(recording.pieces)
    wanted = np.float32 if recording.is_audio else np.complex64
    assert all(piece.dtype == wanted and piece.ndim == 1 for piece in pieces)
    return recording, np.concatenate([[], *pieces]), warnings


@contextmanager
def piped(data, step=7):
    """Standard input, fed in steps that split headers and samples."""
    reading, writing = os.pipe()

    def feed():
        with suppress(BrokenPipeError), os.fdopen(writing, "wb", buffering=0) as pipe:
            for at in range(0, len(data), step):
                pipe.write(data[at : at + step])

    thread = threading.Thread(target=feed)
    thread.start()
    with os.fdopen(reading) as stream, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdin", stream)
        yield
    thread.join()


@contextmanager
def memory_below(limit):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < limit
    finally:
        tracemalloc.stop()


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body


def fmt(tag=1, channels=2, rate=96_000, bits=16):
    frame = channels * bits // 8
    return chunk(b"fmt ", struct.pack("<2H2I2H", tag, channels, rate, rate * frame, frame, bits))


def riff(*chunks):
    return chunk(b"RIFF", b"WAVE" + b"".join(chunks))


def pair(folder, data=CS16, captures=(), annotations=(), **fields):
    fields = {"datatype": "ci16_le", "sample_rate": 96_000, "version": "1.2.0", **fields}
    meta = {
        "global": {f"core:{key}": value for key, value in fields.items() if value is not None},
        "captures": [{f"core:{key}": value for key, value in c.items()} for c in captures],
        "annotations": [{f"core:{key}": value for key, value in a.items()} for a in annotations],
    }
    (folder / fields.get("dataset", "a.sigmf-data")).write_bytes(data)
    (folder / "a.sigmf-meta").write_text(json.dumps(meta))
    return folder / "a.sigmf-meta"
