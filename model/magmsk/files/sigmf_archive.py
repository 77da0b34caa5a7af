"""SigMF recordings in an archive."""

import tarfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, cast

from magmsk.errors import InputError, Warn
from magmsk.files.access import PathLike, blaming, is_standard_stream
from magmsk.files.compression import decompressed, zip_as_tar
from magmsk.files.encodings import SampleData
from magmsk.files.sigmf_file import DATA, MAX_META_BYTES, META, sample_data
from magmsk.files.sigmf_meta import Metadata, parse_metadata
from magmsk.files.source import Source, spooled

_ARCHIVE_TIME = 946_684_800  # fixed for reproducible output; tar warns about a time of 0
_MOST_LISTED = 50


def read_archive(source: Source, wanted: str | None, stack: ExitStack, warn: Warn) -> SampleData:
    """`wanted` names one of several recordings. From a pipe, the default is the first."""
    is_pipe = source.size is None
    if source.peek(4) == b"PK\x03\x04":
        source = spooled(zip_as_tar(source, stack), stack)
    elif (unpacked := decompressed(source, warn)) is not source:
        source = unpacked if is_pipe else spooled(unpacked.blocks(), stack)

    members, names = _members(source), list[str]()
    chosen: dict[str, Metadata] = {}
    files: dict[PurePosixPath, tuple[Source, int, int]] = {}
    for member in members:
        path = PurePosixPath(member.name)
        if path.suffix.lower() == META:
            names.append(name := str(path.with_suffix("")))
            if (wanted is None and not chosen) or (wanted and _is_called(name, wanted)):
                with blaming(member.name):
                    chosen[name] = parse_metadata(
                        source.read_text(MAX_META_BYTES, member.size), warn
                    )
                if (
                    is_pipe
                    and wanted is None
                    and (kept := _dataset(files, name, chosen[name], is_alone=False))
                ):
                    return _then_others(
                        _samples(*files[kept], chosen[name], warn), members, wanted, warn
                    )
        elif source.size is not None:
            files[path] = source, source.tell(), member.size
        elif not chosen:  # a pipe cannot seek back, so keep what precedes the metadata
            files[path] = spooled(source.blocks(member.size), stack), 0, member.size
        elif _dataset([path], *next(iter(chosen.items())), is_alone=len(names) == 1 and not files):
            samples = sample_data(source, member.size, next(iter(chosen.values())), warn)
            return _then_others(samples, members, wanted, warn)
    if not names:
        raise InputError(f"byte {source.tell()}: the archive ends without a {META} file")
    if len(chosen) != 1 or (wanted is None and len(names) > 1):
        raise InputError(f"choose one of its recordings with --member: {_listed(names)}")
    ((name, meta),) = chosen.items()
    if not (dataset := _dataset(files, name, meta, is_alone=len(names) == 1)):
        raise InputError(f"byte {source.tell()}: the archive ends without a {DATA} file")
    return _samples(*files[dataset], meta, warn)


def _samples(holder: Source, start: int, size: int, meta: Metadata, warn: Warn) -> SampleData:
    holder.seek(start)
    return sample_data(holder, size, meta, warn)


def _is_called(name: str, wanted: str) -> bool:
    return f"/{name}".endswith("/" + wanted.removesuffix(META).removesuffix(DATA))


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(repr, names[:_MOST_LISTED])) + more


def _dataset(
    paths: Iterable[PurePosixPath], name: str, meta: Metadata, is_alone: bool
) -> PurePosixPath | None:
    """The file beside the metadata. The only recording of an archive may have it anywhere."""
    own = PurePosixPath(name).with_name(PurePosixPath(meta.dataset or name + DATA).name or DATA)
    exact = [path for path in paths if str(path).lower() == str(own).lower()]
    loose = [path for path in paths if path.name == own.name or path.suffix.lower() == DATA]
    return next(iter(exact or loose * is_alone), None)


def _then_others(
    samples: SampleData, members: Iterator[tarfile.TarInfo], wanted: str | None, warn: Warn
) -> SampleData:
    def blocks() -> Iterator[bytes]:
        yield from samples.blocks
        names = (each.name[: -len(META)] for each in members if each.name.lower().endswith(META))
        if wanted is None and (others := list(names)):
            warn(f"only its first recording was read; --member can name {_listed(others)}")

    return replace(samples, blocks=blocks())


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
