"""SigMF recordings as a pair of files.

The sigmf package (1.14) cannot replace this. It cannot read a pipe, a cut-off file or metadata
with a byte-order mark, and it returns the header bytes of later captures as samples.
tests/model/files/test_library_limits.py shows each.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path, PurePosixPath

from magmsk.errors import InputError, Warn
from magmsk.files.access import PathLike, binary_output, blaming, is_standard_stream, replacing
from magmsk.files.encodings import SampleData
from magmsk.files.sigmf_meta import Metadata, parse_metadata
from magmsk.files.source import Source, open_source

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_META_BYTES = 512 << 20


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
    return sample_data(source, math.inf if source.size is None else source.size, meta, warn)


def write_pair(path: PathLike, meta: bytes, blocks: Iterable[bytes]) -> None:
    with replacing(sibling(Path(path), META)) as meta_file:
        meta_file.write(meta)
        meta_file.flush()  # a full disk must show before the old samples are replaced
        with binary_output(sibling(Path(path), DATA)) as data_file:
            data_file.writelines(blocks)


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
        return parse_metadata(source.read_text(MAX_META_BYTES), warn)


def sample_data(source: Source, size: float, meta: Metadata, warn: Warn) -> SampleData:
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
