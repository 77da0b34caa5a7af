"""Writing I/Q samples to a file or a pipe, in any format."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError, check_range
from magmsk.files import compression, sigmf_file
from magmsk.files.access import PathLike, binary_output, blaming, output_name
from magmsk.files.encodings import RAW, RAW_AUDIO, Encoding, choose_format
from magmsk.files.sigmf_archive import archive_blocks
from magmsk.files.sigmf_meta import DATATYPES, format_metadata, parse_datatype
from magmsk.files.source import spooled
from magmsk.files.wav import wav_header
from magmsk.modem.slots import Layout

_MAX_RATE = 1e12  # as SigMF allows


def write_samples(
    path: PathLike,
    pieces: Iterable[Array],
    *,
    format: str | None = None,
    rate: float | None = None,
    layout: Layout | None = None,
) -> int:
    """Write pieces of complex samples whose full scale is 1, and return how many there were.

    `-` is standard output. `format` overrides the extension, except that a raw format chooses the
    datatype of a SigMF file. WAV and SigMF need the `rate`, and SigMF records the `layout`.
    """
    with ExitStack() as stack:
        with blaming(output_name(path)):
            chosen = choose_format(path, format)
            if chosen == RAW_AUDIO or Path(path).suffix.lower() in (
                *compression.EXTENSIONS,
                ".tgz",
                ".zip",
            ):
                raise InputError("this format is only read, and not written")
            is_sigmf = chosen == "sigmf" or (chosen in RAW and sigmf_file.is_sigmf(path))
            datatype = DATATYPES.get(chosen, "cf32_le")
            encoding = parse_datatype(datatype) if is_sigmf else RAW.get(chosen, RAW["cs16"])
            samples = _Encoded(pieces, encoding, layout.length if layout else None)
            blocks: Iterable[bytes] = samples
            if is_sigmf:
                meta = format_metadata(datatype, _required_rate(rate), layout)
                if not sigmf_file.is_pair(path):
                    length, blocks = samples.with_length(stack)
                    blocks = archive_blocks(path, meta, blocks, 2 * encoding.size * length)
            elif chosen == "wav":
                rate = _required_rate(rate)
                length, blocks = samples.with_length(stack)
                blocks = chain([wav_header(length, rate)], blocks)
        if is_sigmf and sigmf_file.is_pair(path):
            sigmf_file.write_pair(path, meta, blocks)
        else:
            with binary_output(path) as file:
                for block in blocks:
                    file.write(block)
                    file.flush()  # a pipe's reader should not wait for the next piece
    return samples.count


def write_audio(path: PathLike, pieces: Iterable[Array], rate: int) -> int:
    """Write pieces of 16-bit samples as WAV, and return how many there were."""
    with ExitStack() as stack, binary_output(path) as file:
        source = spooled((piece.astype("<i2").tobytes() for piece in pieces), stack)
        length = (source.size or 0) // 2
        file.writelines(chain([wav_header(length, rate, channels=1)], source.blocks()))
    return length


def _required_rate(rate: float | None) -> float:
    if rate is None:
        raise InputError("this format records the sample rate; give it as rate=")
    check_range("rate", rate, 1, _MAX_RATE)
    return rate


class _Encoded:
    """Encodes and counts the pieces. If `length` is given, they must have that many samples."""

    def __init__(self, pieces: Iterable[Array], encoding: Encoding, length: int | None) -> None:
        self._pieces, self._encoding, self._length = pieces, encoding, length
        self.count = 0

    def __iter__(self) -> Iterator[bytes]:
        for piece in self._pieces:
            if np.ndim(piece) != 1 or not np.iscomplexobj(piece):
                raise InputError("each piece must be a row of complex samples, as baseband() gives")
            self.count += len(piece)
            yield self._encoding.encode(piece.astype(np.complex64).view(np.float32))
        if self._length not in (None, self.count):
            raise InputError(f"the layout is of {self._length} samples, but {self.count} came")

    def with_length(self, stack: ExitStack) -> tuple[int, Iterable[bytes]]:
        """The length and the bytes, for a header. An unknown length needs a temporary file."""
        if self._length is not None:
            return self._length, self
        spool = spooled(self, stack)
        return self.count, spool.blocks()
