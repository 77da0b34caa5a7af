"""Reading and writing WAV and RF64.

soundfile (libsndfile 1.2.2) cannot replace this. It stops at the header's length even if that is
0 or too small, loses samples of RF64 from a pipe, refuses unpadded chunks and a rate of 0, skips
`auxi`, and cannot write to a pipe. tests/model/files/test_library_limits.py shows each.
"""

import re
import struct
from collections.abc import Iterator

from magmsk.errors import InputError, Warn
from magmsk.files.encodings import Encoding, SampleData
from magmsk.files.source import Source

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_ENCODINGS = {
    (_PCM, 8): Encoding("<u1", zero=128),
    **{(_PCM, bits): Encoding(f"<i{bits // 8}") for bits in (16, 24, 32)},
    **{(_FLOAT, bits): Encoding(f"<f{bits // 8}") for bits in (32, 64)},
}
_MAX_SIZE = 0xFFFFFFFF
# A program that writes to a pipe cannot know the length, and gives about 2 or 4 GiB.
_PLACEHOLDER = 0x7FFF0000
_KEPT_CHUNKS, _KEPT_BYTES = (b"fmt ", b"ds64", b"auxi"), 1 << 16
_CHUNK = re.compile(rb"[!-~].{7}", re.DOTALL)
# The start of a chunk of under 16 MiB, or of an ID3 tag. Noise matches about once in 100,000.
_TRAILER = re.compile(rb"(?!RIFF)\w[\w ]{3}...\0|ID3[\2-\4]\0", re.DOTALL)


def is_wav(source: Source) -> bool:
    start = source.peek(12)
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:] == b"WAVE"


def read_wav(source: Source, warn: Warn) -> SampleData:
    if not is_wav(source):
        raise InputError("byte 0: no RIFF or RF64 WAVE header; for raw samples, give --format")
    source.read(12)
    chunks: dict[bytes, bytes] = {}
    length = _read_chunks(source, chunks)
    if length is None:
        cause = "the file ends" if len(source.peek(8)) < 8 else "the header is broken"
        raise InputError(f"byte {source.tell()}: {cause} before the data chunk")
    if length == _MAX_SIZE and len(chunks.get(b"ds64", b"")) >= 16:
        length = int.from_bytes(chunks[b"ds64"][8:16], "little")
    start = source.tell()
    if source.size is not None:  # in a file, `fmt ` and `auxi` may also follow the samples
        source.seek(start + length)
        if (padding := _padding(source, length)) is not None:
            source.read(padding)
            _read_chunks(source, chunks)
        source.seek(start)
    if len(chunks.get(b"fmt ", b"")) < 16:
        raise InputError(f"byte {start - 8}: no whole fmt chunk comes before the data chunk")
    encoding, channels, rate = _parse_format(chunks[b"fmt "])
    center = _parse_center(chunks.get(b"auxi", b"")) if channels == 2 else None
    return SampleData(_data(source, length, warn), encoding, rate or None, center, channels == 1)


def wav_header(length: int, rate: float, channels: int = 2) -> bytes:
    """The header for `length` samples of 16 bits a channel: RIFF, or RF64 beyond 4 GiB."""
    if rate != int(rate):
        raise InputError(f"WAV holds only whole rates, not {rate:.10g}; use SigMF or a raw format")
    if 4 * rate > _MAX_SIZE:
        raise InputError(f"WAV cannot hold a rate of {rate:.10g}; use SigMF or a raw format")
    frame, hertz = 2 * channels, int(rate)
    fmt = struct.pack("<4sI2H2I2H", b"fmt ", 16, _PCM, channels, hertz, frame * hertz, frame, 16)
    size = frame * length
    if size + 36 < _MAX_SIZE:
        return struct.pack("<4sI4s24s4sI", b"RIFF", size + 36, b"WAVE", fmt, b"data", size)
    ds64 = struct.pack("<4sI3QI", b"ds64", 28, size + 72, size, length, 0)
    return struct.pack("<4sI4s60s4sI", b"RF64", _MAX_SIZE, b"WAVE", ds64 + fmt, b"data", _MAX_SIZE)


def _read_chunks(source: Source, chunks: dict[bytes, bytes]) -> int | None:
    """Add the chunks before the next data chunk to `chunks`, and return the data's length."""
    while _CHUNK.match(source.peek(8)):
        name, size = struct.unpack("<4sI", source.read(8))
        if name == b"data":
            return size
        end = source.tell() + size
        if name in _KEPT_CHUNKS:
            chunks.setdefault(name, source.read(min(size, _KEPT_BYTES)))
        source.seek(end)
        if size % 2 and not _TRAILER.match(source.peek(8)) and source.peek(4) != b"data":
            source.read(1)  # the padding, which some programs leave out
    return None


def _padding(source: Source, length: int) -> int | None:
    """After `length` bytes of data: the number of pad bytes, or None if more samples follow."""
    ahead = source.peek(9)
    if len(ahead) < 8 or _TRAILER.match(ahead):
        return 0
    return 1 if length % 2 and _TRAILER.match(ahead, 1) else None


def _data(source: Source, length: int, warn: Warn) -> Iterator[bytes]:
    """The samples end where the file does or a chunk begins, whatever the header says."""
    start = source.tell()
    yield from source.blocks(length)
    while _padding(source, length) is None:
        yield from source.blocks(_MAX_SIZE + 1)  # the 32-bit length may have wrapped around
    found = source.tell() - start
    is_open_ended = source.size is None and (length == 0 or length >= _PLACEHOLDER)
    if found != length and not is_open_ended:
        cause = "cut off" if found < length != _MAX_SIZE else "wrong length"
        warn(f"{cause}: the header gives {length} bytes of samples; read the {found} there are")


def _parse_format(chunk: bytes) -> tuple[Encoding, int, int]:
    tag, channels, rate, _, frame_size, bits = struct.unpack_from("<2H2I2H", chunk)
    if tag == _EXTENSIBLE and len(chunk) >= 26:
        tag = int.from_bytes(chunk[24:26], "little")
    if channels not in (1, 2):
        raise InputError(f"fmt chunk: {channels} channels; save 2 for I and Q, or 1 for audio")
    # Samples are left-justified in their containers, so only the container's size matters.
    encoding = _ENCODINGS.get((tag, max(-(-bits // 8), frame_size // channels) * 8))
    if encoding is None:
        raise InputError(
            f"fmt chunk: cannot read format {tag:#x} with {bits} bits; save as PCM or float"
        )
    return encoding, channels, rate


def _parse_center(auxi: bytes) -> float | None:
    """SpectraVue stores the frequency after two 16-byte time stamps. SDR Console stores XML."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text or b"<SDR-XML" in text:
        match = re.search(rb'RadioCenterFreq="([0-9]{1,12})[."]', text)
        hertz = int(match[1]) if match else 0
    else:
        hertz = int.from_bytes(auxi[32:36], "little") if len(auxi) >= 36 else 0
    return float(hertz) or None
