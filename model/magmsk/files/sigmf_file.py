"""SigMF recordings: a pair of files, or a tar archive of the pair.

The sigmf package (1.14) cannot replace this. It cannot read a pipe, a cut-off file or metadata
with a byte-order mark, and it returns the header bytes of later captures as samples.
tests/model/files/test_library_limits.py shows each.
"""

import math
import tarfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath
from typing import IO, cast

from magmsk.errors import InputError, Warn
from magmsk.files.access import PathLike, binary_output, blaming, is_standard_stream, replacing
from magmsk.files.encodings import SampleData
from magmsk.files.sigmf_meta import Metadata, parse_metadata
from magmsk.files.source import Source, open_source, spooled

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_MAX_META_BYTES = 512 << 20
_ARCHIVE_TIME = 946_684_800  # fixed for reproducible output; tar warns about a time of 0


def is_sigmf(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (META, DATA, ARCHIVE)


def is_pair(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (META, DATA)


def find_recording(path: PathLike) -> PathLike:
    """If `path` is a recording's stem or its `core:dataset`, that recording; otherwise `path`."""
    if is_standard_stream(path) or is_pair(path) or not Path(path).name:
        return path
    given = Path(path)
    meta = sibling(given, META)
    if given.is_file():
        with suppress(InputError):
            if meta.is_file() and _read_meta(meta, lambda _: None).dataset == given.name:
                return meta
    elif given.is_dir() or not given.exists():
        others = [sibling(Path(f"{given}{META}"), extension) for extension in (META, ARCHIVE)]
        others += [meta] if given.suffix.lower() == ARCHIVE else []
        return next((other for other in others if other.is_file()), path)
    return path


def read_pair(path: PathLike, stack: ExitStack, warn: Warn) -> SampleData:
    """`stack` closes what this opens. An error names whichever of the two files caused it."""
    meta_path, data_path = sibling(Path(path), META), sibling(Path(path), DATA)
    if data_path.exists() and not meta_path.exists():
        raise InputError(f"{path}: {meta_path.name} is missing; give --format and --rate instead")
    meta = _read_meta(meta_path, warn)
    if meta.dataset:
        named = meta_path.parent / PurePosixPath(meta.dataset).name
        data_path = data_path if data_path.exists() and not named.exists() else named
    source = stack.enter_context(open_source(data_path))
    if source.size is None and meta.trailing_bytes:
        raise InputError(f"{data_path}: core:trailing_bytes needs a file, and this is a pipe")
    return _sample_data(source, math.inf if source.size is None else source.size, meta, warn)


def read_archive(source: Source, stack: ExitStack, warn: Warn) -> SampleData:
    if source.peek(2) in (b"\x1f\x8b", b"\xfd7", b"PK"):
        raise InputError("byte 0: the archive is compressed; unpack it first")
    meta: Metadata | None = None
    files: dict[str, tuple[Source, int, int]] = {}
    for member in _members(source):
        name = PurePosixPath(member.name).name
        if name.lower().endswith(META):
            if meta:
                raise InputError("the archive holds several recordings; unpack it and name one")
            with blaming(member.name):
                meta = parse_metadata(source.read_text(_MAX_META_BYTES, member.size), warn)
        elif source.size is not None:
            files[name] = source, source.tell(), member.size
        elif not meta:  # a pipe cannot seek back, so keep what precedes the metadata
            files[name] = spooled(source.blocks(member.size), stack), 0, member.size
        elif _is_dataset(name, meta):
            return _sample_data(source, member.size, meta, warn)
    if not meta:
        raise InputError(f"byte {source.tell()}: the archive ends without a {META} file")
    for name, (holder, start, size) in files.items():
        if _is_dataset(name, meta):
            holder.seek(start)
            return _sample_data(holder, size, meta, warn)
    raise InputError(f"byte {source.tell()}: the archive ends without a {DATA} file")


def write_pair(path: PathLike, meta: bytes, blocks: Iterable[bytes]) -> None:
    with replacing(sibling(Path(path), META)) as meta_file:
        meta_file.write(meta)
        meta_file.flush()  # a full disk must show before the old samples are replaced
        with binary_output(sibling(Path(path), DATA)) as data_file:
            data_file.writelines(blocks)


def archive_blocks(
    path: PathLike, meta: bytes, blocks: Iterable[bytes], size: int
) -> Iterator[bytes]:
    """The metadata comes first, so that a pipe or a cut-off archive can be read."""
    stem = "recording" if is_standard_stream(path) else Path(path).stem
    for extension, length, content in ((META, len(meta), [meta]), (DATA, size, blocks)):
        member = tarfile.TarInfo(f"{stem}/{stem}{extension}")
        member.size, member.mtime = length, _ARCHIVE_TIME
        yield member.tobuf(tarfile.PAX_FORMAT)
        yield from content
        yield bytes(-length % tarfile.BLOCKSIZE)
    yield bytes(2 * tarfile.BLOCKSIZE)


def sibling(path: Path, extension: str) -> Path:
    """`path` with another extension, in the letter case found on disk, or else that of `path`."""
    if path.suffix.lower() == extension and path.exists():
        return path
    cases = [extension, extension.upper()][:: -1 if path.suffix.isupper() else 1]
    cases += [path.suffix] if path.suffix.lower() == extension else []
    choices = [path.with_suffix(case) for case in cases]
    return next((choice for choice in choices if choice.exists()), choices[0])


def _read_meta(path: Path, warn: Warn) -> Metadata:
    with open_source(path) as source, blaming(path):
        return parse_metadata(source.read_text(_MAX_META_BYTES), warn)


def _members(source: Source) -> Iterator[tarfile.TarInfo]:
    """Each file, with `source` at its first byte. `extractfile` would wait for full buffers."""
    try:
        archive = tarfile.TarFile(fileobj=cast(IO[bytes], source))
    except tarfile.TarError:
        raise InputError(f"byte 0: not a tar archive; name the {META} file of a pair") from None
    with suppress(tarfile.TarError):  # it is cut off, and may still hold what is needed
        while member := archive.next():
            if member.issparse():
                raise InputError(f"{member.name} is stored sparse; unpack the archive first")
            # macOS stores the attributes of each file NAME as ._NAME.
            if member.isfile() and not PurePosixPath(member.name).name.startswith("._"):
                yield member


def _is_dataset(name: str, meta: Metadata) -> bool:
    return name == meta.dataset or name.lower().endswith(DATA)


def _sample_data(source: Source, size: float, meta: Metadata, warn: Warn) -> SampleData:
    return SampleData(_blocks(source, size, meta, warn), meta.encoding, meta.rate, meta.center)


def _blocks(source: Source, size: float, meta: Metadata, warn: Warn) -> Iterator[bytes]:
    """The next `size` bytes, without the captures' headers and the trailing bytes."""
    end = source.tell() + size - meta.trailing_bytes
    sample_size, done = 2 * meta.encoding.size, 0
    for index, header in [*meta.headers, (math.inf, 0)]:
        for block in source.blocks(min(index * sample_size - done, end - source.tell())):
            done += len(block)
            yield block
        source.seek(source.tell() + header)
    found = done // sample_size
    if found < meta.min_length:
        warn(f"cut off: the metadata covers {meta.min_length} samples; read the {found} there are")
    elif source.tell() < end < math.inf:
        warn(f"cut off: the archive lacks {end - source.tell()} bytes; read {found} samples")
