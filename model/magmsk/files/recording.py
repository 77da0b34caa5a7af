"""Reading samples from a file or a pipe, in any format."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError, Warn
from magmsk.files import sigmf_file, wav
from magmsk.files.access import PathLike, blaming, input_name
from magmsk.files.encodings import RAW, SampleData, choose_format, known_format
from magmsk.files.source import open_source
from magmsk.modem.slots import check_rate


@dataclass(frozen=True)
class Recording:
    """`pieces` are 1-D arrays of complex64, or of float32 for audio, with a full scale of 1."""

    name: str
    rate: float
    center: float | None
    is_audio: bool
    pieces: Iterator[Array]


@contextmanager
def open_recording(
    path: PathLike,
    *,
    rate: float | None = None,
    format: str | None = None,
    warn: Warn = warnings.warn,
) -> Iterator[Recording]:
    """`-` is standard input. `rate` overrides the header's, and `format` the extension.

    `warn` is called for each fault that does not stop the reading, some after the last piece.
    """
    name = input_name(path)

    def named_warning(text: str) -> None:
        warn(f"{name}: {text}")

    with ExitStack() as stack:
        samples = _open(path, format, stack, named_warning)
        with blaming(name):
            rate = _choose_rate(rate, samples, named_warning)
        pieces = _pieces(samples, name, named_warning)
        yield Recording(name, rate, samples.center, samples.is_audio, pieces)


def _open(path: PathLike, format: str | None, stack: ExitStack, warn: Warn) -> SampleData:
    with blaming(input_name(path)):
        format = None if format is None else choose_format(path, format)
        if format in (None, "sigmf"):
            path = sigmf_file.find_recording(path)
        elif sigmf_file.is_pair(path):
            path = sigmf_file.sibling(Path(path), sigmf_file.DATA)  # never read JSON as samples
    if format in (None, "sigmf") and sigmf_file.is_pair(path):
        return sigmf_file.read_pair(path, stack, warn)
    source = stack.enter_context(open_source(path))
    with blaming(input_name(path)):
        if source.is_terminal:
            raise InputError("is a terminal; name a file, or pipe the samples in")
        format = format or known_format(Path(path).suffix)
        if format is None and sigmf_file.ARCHIVE in Path(path).suffixes[-2:]:
            format = "sigmf"  # such as .sigmf.gz, for which read_archive says what to do
        format = format or ("wav" if wav.is_wav(source) else choose_format(path, None))
        if format == "wav":
            return wav.read_wav(source, warn)
        if format == "sigmf":
            return sigmf_file.read_archive(source, stack, warn)
        return SampleData(source.blocks(), RAW[format])


def _choose_rate(given: float | None, samples: SampleData, warn: Warn) -> float:
    rate = samples.rate if given is None else given
    if rate is None:
        raise InputError("the sample rate is not recorded; give it with --rate")
    try:
        check_rate(rate, samples.is_audio)
    except InputError as error:
        hint = "; if the header is wrong, give --rate" if given is None else ""
        raise InputError(f"{error}{hint}") from None
    if samples.rate not in (None, rate):
        warn(f"read at {rate:.10g} S/s, though its header says {samples.rate:.10g}")
    return float(rate)


def _pieces(samples: SampleData, name: str, warn: Warn) -> Iterator[Array]:
    sample_size = samples.encoding.size * (1 if samples.is_audio else 2)
    rest, is_empty = b"", True
    with blaming(name):
        for block in samples.blocks:
            data = rest + block
            whole = len(data) - len(data) % sample_size
            rest = data[whole:]
            if whole:
                is_empty = False
                values = samples.encoding.decode(data[:whole])
                yield values if samples.is_audio else values.view(np.complex64)
    if rest:
        warn(f"cut off: the last sample has {len(rest)} of its {sample_size} bytes, and is dropped")
    elif is_empty:
        warn("there are no samples")
