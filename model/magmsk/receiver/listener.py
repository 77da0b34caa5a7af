"""`receive`: from a recording's samples to messages, on one AIS channel or both."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from magmsk.ais.channels import CHANNELS, channel_at
from magmsk.arrays import Array
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError, unknown
from magmsk.receiver.audio import AudioCore
from magmsk.receiver.core import Core
from magmsk.receiver.examination import Examined
from magmsk.receiver.head import find_head
from magmsk.receiver.message import Message, to_message
from magmsk.receiver.search import DEEP, STRICT, Effort
from magmsk.receiver.survey import Survey
from magmsk.receiver.synchroniser import first_pass
from magmsk.receiver.tuner import (
    FRAME_SECONDS,
    DcBlocker,
    Tuner,
    frame_length,
    frames,
    mark_faults,
)
from magmsk.slots import HALF_CHANNEL_HZ, check_offset, check_rate

Warn = Callable[[str], None]
#: Messages from a channel's mirror image wait this long for one from the channel itself.
MIRROR_SECONDS = 3


class Heard(NamedTuple):
    """A burst, with its message if it gave one."""

    position: int
    examined: Examined
    message: Message | None


def _channels(rate: float, offset: float | None, center: float | None) -> dict[str, float]:
    """Each channel's name and its distance from the centre."""
    if center is None:
        check_offset(offset or 0, rate)
        return {channel_at(offset or 0): offset or 0}
    if not math.isfinite(center):
        raise InputError(f"center must be a frequency, not {center}")
    if offset is not None:
        check_offset(offset, rate)
        return {min(CHANNELS, key=lambda name: abs(CHANNELS[name] - center - offset)): offset}
    offsets = {name: hertz - center for name, hertz in CHANNELS.items()}
    inside = {name: hz for name, hz in offsets.items() if abs(hz) <= rate / 2 - HALF_CHANNEL_HZ}
    if not inside:
        raise InputError(
            f"neither AIS channel (161.975 and 162.025 MHz) lies in {rate:.10g} S/s around "
            f"{center / 1e6:.10g} MHz; correct --center, or say where the signal is with --offset"
        )
    return inside


class _Path:
    """One frequency of the recording."""

    def __init__(self, name: str, tuner: Tuner, core: Core | AudioCore) -> None:
        self._name, self._tuner, self._core = name, tuner, core

    def feed(self, frame: Array, is_last: bool) -> list[Heard]:
        results = self._core.feed(self._tuner(frame, is_last))
        results += self._core.finish() if is_last else []
        is_audio = isinstance(self._core, AudioCore)
        return [
            Heard(at, each, each.decoded and to_message(at, each.decoded, self._name, is_audio))
            for at, each in results
        ]


class _MirroredPath:
    """A channel; and until it gives a message, the same with I and Q swapped."""

    def __init__(self, direct: _Path, mirror: _Path, offset: float, warn: Warn) -> None:
        self._direct, self._offset, self._warn = direct, offset, warn
        self._mirror: _Path | None = mirror
        self._waiting: list[Heard] = []
        self._frames_left = round(MIRROR_SECONDS / FRAME_SECONDS)

    def feed(self, frame: Array, is_last: bool) -> list[Heard]:
        heard = self._direct.feed(frame, is_last)
        if any(each.message for each in heard):
            self._mirror = None
        if self._mirror is None:
            return heard
        self._waiting += [each for each in self._mirror.feed(frame, is_last) if each.message]
        if self._waiting and self._frames_left:
            self._frames_left = 0 if is_last else self._frames_left - 1
            if self._frames_left:
                return heard
            self._warn(
                f"messages are at {-self._offset:+g} Hz and not at {self._offset:+g}: "
                "taking I and Q to be swapped"
            )
        released, self._waiting = self._waiting, []
        return heard + released


def _rows(samples: Array | Iterable[Array]) -> tuple[Iterator[Array], bool]:
    """The pieces, and whether they are audio."""
    pieces = iter([samples] if isinstance(samples, np.ndarray) else samples)
    first = next(pieces, np.zeros(0, np.complex64))
    is_audio = not np.iscomplexobj(first)

    def checked(piece: Array) -> Array:
        is_row = isinstance(piece, np.ndarray) and piece.ndim == 1 and piece.dtype.kind in "iufc"
        if not is_row or np.iscomplexobj(piece) == is_audio:
            raise InputError("samples must be rows of complex numbers, or of real ones for audio")
        return piece

    return map(checked, itertools.chain([checked(first)], pieces)), is_audio


def listen(
    samples: Array | Iterable[Array],
    rate: float,
    *,
    offset: float | None = None,
    center: float | None = None,
    channel: str | None = None,
    effort: Effort = DEEP,
    config: Config = DEFAULT_CONFIG,
    warn: Warn = warnings.warn,
) -> Iterator[Heard]:
    """As `receive`, with the bursts that failed too."""
    pieces, is_audio = _rows(samples)
    check_rate(rate, is_audio)
    if is_audio and (offset is not None or center is not None):
        raise InputError("this is discriminator audio, which has no offset or centre frequency")
    offsets = {"A": 0.0} if is_audio else _channels(rate, offset, center)
    if channel is not None:
        if channel not in CHANNELS:
            raise unknown("channel", channel, CHANNELS)
        if center is None or offset is not None:
            offsets = {channel: offset or 0}
        elif channel not in offsets:
            raise InputError(f"channel {channel} lies outside the recording")
        else:
            offsets = {channel: offsets[channel]}
    others = [] if center is None else [hertz - center for hertz in CHANNELS.values()]

    def path(name: str, hertz: float) -> _Path | _MirroredPath:
        if is_audio:
            return _Path(name, Tuner(rate, 0, is_audio), AudioCore(config, effort))
        direct = _Path(name, Tuner(rate, hertz), Core(config, effort))
        if not hertz or any(hertz != hz and abs(hertz + hz) < HALF_CHANNEL_HZ for hz in others):
            return direct
        mirror = _Path(name, Tuner(rate, hertz, is_swapped=True), Core(config, effort))
        return _MirroredPath(direct, mirror, hertz, warn)

    def run() -> Iterator[Heard]:
        paths, blocker = [path(*entry) for entry in offsets.items()], DcBlocker()
        survey: Survey | None = Survey(rate)
        faults = 0
        end = np.zeros(0, np.float32 if is_audio else np.complex64)
        for frame in itertools.chain(frames(pieces, frame_length(rate)), [end]):
            if frame is not end:
                faults += (marked := mark_faults(frame))
                frame = frame if is_audio else blocker(frame)
                frame = np.nan_to_num(frame) if marked else frame
                if survey:
                    survey.add(frame)
            heard = [each for one in paths for each in one.feed(frame, frame is end)]
            for each in sorted(heard, key=lambda each: each.position):
                if each.message:
                    survey = None
                elif survey and not is_audio:
                    survey.heads += find_head(first_pass(each.examined.burst, config)).is_clear
                yield each
        if faults:
            warn(f"{faults} samples were not a number or beyond ±65536, and were read as zero")
        if survey:
            warn(survey.advice(list(offsets.values()), is_audio))

    return run()


def receive(
    samples: Array | Iterable[Array],
    rate: float,
    *,
    offset: float | None = None,
    center: float | None = None,
    channel: str | None = None,
    strict: bool = False,
    config: Config = DEFAULT_CONFIG,
    warn: Warn = warnings.warn,
) -> Iterator[Message]:
    """The messages in an array of samples, or in a stream of them in pieces, as they are decoded.

    Complex samples are I/Q, and real ones are discriminator audio. The channel lies `offset` Hz
    from the centre; or, with only the `center` frequency, both are decoded. `warn` is told of
    faults in the samples, and at the end, if nothing decoded, of what was seen.
    """
    where = {"offset": offset, "center": center}
    effort = STRICT if strict else DEEP
    heard = listen(samples, rate, **where, channel=channel, effort=effort, config=config, warn=warn)
    return (each.message for each in heard if each.message)
