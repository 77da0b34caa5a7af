"""What `magmsk rx` and `magmsk cosim --recording` share: options for a recording, and output."""

import itertools
import json
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from typing import Annotated

import typer

from magmsk import Message, open_recording, to_nmea
from magmsk.files.recording import Recording
from magmsk_cli import common

_Hertz = str | None


def _hertz(option: str, text: _Hertz) -> float | None:
    return None if text is None else common.parse_hertz(option, text)


@dataclass
class TuningOptions:
    rate: Annotated[_Hertz, typer.Option(help="Samples a second, such as 96k or 2.4M.")] = None
    offset: Annotated[
        _Hertz, typer.Option(help="The channel's distance from the centre, in Hz.")
    ] = None
    center: Annotated[
        _Hertz, typer.Option(help="The centre frequency, such as 162M: decodes both channels.")
    ] = None
    channel: Annotated[
        str | None, typer.Option(help="A or B: names the one channel, or picks one of the two.")
    ] = None
    ppm: Annotated[
        float, typer.Option(help="How fast the radio's oscillator is, as for rtl_sdr -p.")
    ] = 0
    format: common.FormatOption = None
    member: Annotated[
        str | None, typer.Option(metavar="NAME", help="One recording of a SigMF archive.")
    ] = None

    def __post_init__(self) -> None:
        self._rate_hz, self._center_hz = (
            _hertz("--rate", self.rate),
            _hertz("--center", self.center),
        )
        self.offset_hz = _hertz("--offset", self.offset)

    def open(self, file: str, audio: bool = False) -> AbstractContextManager[Recording]:
        return open_recording(
            file,
            rate=self._rate_hz,
            format=self.format,
            audio=audio,
            member=self.member,
            warn=common.note,
        )

    def center_of(self, recording: Recording) -> float | None:
        is_recorded = self._center_hz is None and not recording.is_audio
        return recording.center if is_recorded else self._center_hz


class MessagePrinter:
    def __init__(self, as_json: bool = False) -> None:
        self._as_json, self._sequence, self.count = as_json, itertools.count(), 0

    def __call__(self, message: Message) -> None:
        lines = to_nmea(message.payload, message.channel)
        if len(lines) > 1:
            lines = to_nmea(message.payload, message.channel, next(self._sequence))
        if self._as_json:
            facts = {**asdict(message), "payload": message.payload.hex()}
            lines = [json.dumps({"type": message.payload[0] >> 2, **facts, "nmea": lines})]
        print("\n".join(lines), flush=True)
        self.count += 1
