"""Reading samples from a file or a pipe, in any format."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from magmsk.ais.channels import ALL_CHANNELS
from magmsk.arrays import Array
from magmsk.errors import InputError, Warn
from magmsk.files import compression, sigmf_archive, sigmf_file, wav
from magmsk.files.access import PathLike, blaming, input_name
from magmsk.files.encodings import RAW, RAW_AUDIO, SampleData, choose_format, known_format
from magmsk.files.names import Named, parse_name
from magmsk.files.source import open_source
from magmsk.modem.slots import HALF_CHANNEL_HZ, MIN_AUDIO_RATE, MIN_RATE, check_rate


@dataclass(frozen=True)
class Recording:
    """`pieces` are 1-D arrays of complex64, or of float32 for audio, with a full scale of 1.

    Audio from two radios is complex64 too: the left channel, and j times the right.
    """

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
    audio: bool = False,
    member: str | None = None,
    warn: Warn = warnings.warn,
) -> Iterator[Recording]:
    """`-` is standard input. `rate` overrides the header's, and `format` the extension.

    `audio` says that two channels are not I and Q. `member` picks one recording of an archive.
    `warn` is called for each fault that does not stop the reading, some after the last piece.
    """
    name = input_name(path)

    def named_warning(text: str) -> None:
        warn(f"{name}: {text}")

    with ExitStack() as stack:
        named = parse_name(Path(path))
        samples = _open(path, format or named.format, member, stack, named_warning)
        is_audio = audio or samples.is_audio
        with blaming(name):
            rate = _choose_rate(rate, samples.rate or named.rate, is_audio, named_warning)
        center = samples.center or (None if is_audio else _named_center(named, rate, named_warning))
        yield Recording(name, rate, center, is_audio, _pieces(samples, name, named_warning))


def _open(
    path: PathLike, format: str | None, member: str | None, stack: ExitStack, warn: Warn
) -> SampleData:
    with blaming(input_name(path)):
        format = None if format is None else choose_format(path, format)
        if format in (None, "sigmf"):
            path = sigmf_file.find_recording(path)
        elif sigmf_file.is_pair(path):
            path = sigmf_file.sibling(Path(path), sigmf_file.DATA)  # never read JSON as samples
    if format in (None, "sigmf") and sigmf_file.is_pair(path) and member is None:
        return sigmf_file.read_pair(path, stack, warn)
    source = stack.enter_context(open_source(path))
    with blaming(input_name(path)):
        if source.is_terminal:
            raise InputError("is a terminal; name a file, or pipe the samples in")
        is_compressed = Path(path).suffix.lower() in compression.EXTENSIONS
        inner = Path(path).stem if is_compressed else path
        format = format or known_format(Path(inner).suffix)
        if format == "sigmf" and not sigmf_file.is_pair(inner):
            return sigmf_archive.read_archive(source, member, stack, warn)
        if member is not None:
            raise InputError("only a SigMF archive has members to choose from")
        if format == "sigmf":
            raise InputError("unpack this pair of files first, or give --format and --rate")
        source = compression.decompressed(source, warn) if is_compressed else source
        format = format or ("wav" if wav.is_wav(source) else choose_format(inner, None))
        if format == "wav":
            return wav.read_wav(source, warn)
        return SampleData(
            source.blocks(), RAW.get(format, RAW["cs16"]), is_audio=format == RAW_AUDIO
        )


def _choose_rate(given: float | None, recorded: float | None, is_audio: bool, warn: Warn) -> float:
    rate = recorded if given is None else given
    if rate is None:
        raise InputError("the sample rate is not recorded; give it with --rate")
    try:
        check_rate(rate, is_audio)
    except InputError as error:
        hint = "; if the header is wrong, give --rate" if given is None else ""
        hint += "; for discriminator audio, --audio" * (MIN_AUDIO_RATE <= rate < MIN_RATE)
        raise InputError(f"{error}{hint}") from None
    if recorded not in (None, rate):
        warn(f"read at {rate:.10g} S/s, though its header says {recorded:.10g}")
    return float(rate)


def _named_center(named: Named, rate: float, warn: Warn) -> float | None:
    """A name may be only roughly right, so it counts only if it puts a channel in the band."""
    if not (center := named.center):
        return None
    apart = min(abs(hertz - center) for hertz in ALL_CHANNELS.values())
    if apart <= rate / 2 - HALF_CHANNEL_HZ:
        return center
    warn(
        f"the {center / 1e6:.10g} MHz of its name leaves no AIS channel in the band, and is ignored"
    )
    return None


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
