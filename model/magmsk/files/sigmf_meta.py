"""Parsing and formatting SigMF metadata."""

import json
import re
from dataclasses import dataclass
from typing import Any

from magmsk.errors import InputError, Warn
from magmsk.fec.codes import Code
from magmsk.files.encodings import Encoding
from magmsk.modem.slots import HALF_CHANNEL_HZ, BurstAnnotation, Layout

DATATYPES = {"cf32": "cf32_le", "cs16": "ci16_le", "cs8": "ci8", "cu8": "cu8"}
_EXTENSION = {"name": "magmsk", "version": "1.2.0", "optional": True}
_DATATYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")


@dataclass(frozen=True)
class Metadata:
    encoding: Encoding
    rate: float | None
    center: float | None
    dataset: str | None
    headers: list[tuple[int, int]]  #: a sample index, and the bytes to skip before that sample
    trailing_bytes: int
    min_length: int  #: in samples, as the captures and annotations imply


def parse_metadata(text: str, warn: Warn) -> Metadata:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("not SigMF metadata: too deep, or a number is too long") from None
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise InputError('not SigMF metadata: it needs a "global" object')
    fields, captures = _Fields("global", document["global"]), _sections(document, "captures")
    encoding, dataset = parse_datatype(fields.text("datatype")), fields.text("dataset")
    if (channels := fields.count("num_channels", 1)) != 1:
        raise InputError(f"global: core:num_channels is {channels}; save one channel on its own")
    if fields.values.get("core:metadata_only") is True and not dataset:
        raise InputError("global: core:metadata_only is set, so there are no samples")
    first = fields.count("offset")
    starts = [capture.count("sample_start") for capture in captures]
    if starts != sorted(starts):
        raise InputError("captures: not in order of core:sample_start")
    if starts and starts[0] >= first:  # programs differ on whether these count from core:offset
        starts = [start - first for start in starts]
    sizes = [capture.count("header_bytes") for capture in captures]
    return Metadata(
        encoding,
        fields.number("sample_rate"),
        _center(captures, warn),
        dataset,
        [(start, size) for start, size in zip(starts, sizes, strict=True) if size],
        fields.count("trailing_bytes"),
        max([_annotated_length(document, warn) - first, *starts]),
    )


def parse_datatype(datatype: str | None) -> Encoding:
    match = _DATATYPE.fullmatch((datatype or "").strip().lower())
    if not match:
        found = "missing" if datatype is None else _shown(datatype)
        raise InputError(f"global: core:datatype is {found}; it must be one such as cf32_le")
    if match[1] == "r":
        raise InputError(f"global: core:datatype {match[0]} is real; only I and Q can be read")
    order, kind, bits = ">" if match[3] == "b" else "<", match[2][0], int(match[2][1:])
    return Encoding(f"{order}{kind}{bits // 8}", zero=2 ** (bits - 1) if kind == "u" else 0)


def format_metadata(datatype: str, rate: float, layout: Layout | None) -> bytes:
    tuning = {"core:frequency": float(layout.center)} if layout else {}
    captures = [
        {"core:sample_start": start, "core:frequency": float(center), "core:global_index": index}
        for start, center, index in (layout.captures if layout else ())
    ]
    document = {
        "global": {
            "core:datatype": datatype,
            "core:sample_rate": float(rate),
            "core:version": "1.2.0",
            "core:recorder": "magmsk",
            "core:extensions": [_EXTENSION],
        },
        "captures": captures or [{"core:sample_start": 0, **tuning}],
        "annotations": [_annotation(burst, layout) for burst in layout.bursts] if layout else [],
    }
    return json.dumps(document, indent=2).encode() + b"\n"


def _annotation(burst: BurstAnnotation, layout: Layout) -> dict[str, Any]:
    carrier = float(burst.channel_hz or layout.center + layout.offset)
    label, fields = "not decoded", dict[str, Any]()
    if burst.payload is not None:
        label = "AIS" if burst.code == Code.NONE else f"MA-GMSK {burst.code}"
        fields = {
            "payload": burst.payload.hex(),
            "code": burst.code,
            "delta_a": float(burst.delta_a or 0),
        }
    return {
        "core:sample_start": burst.start,
        "core:sample_count": burst.length,
        "core:freq_lower_edge": carrier - HALF_CHANNEL_HZ,
        "core:freq_upper_edge": carrier + HALF_CHANNEL_HZ,
        "core:label": label,
        **{f"magmsk:{name}": value for name, value in {**fields, **burst.facts}.items()},
    }


@dataclass(frozen=True)
class _Fields:
    """The `core:` fields of one object. A null counts as missing."""

    place: str
    values: dict[str, Any]

    def text(self, key: str) -> str | None:
        value = self.values.get(f"core:{key}")
        if value is not None and not (isinstance(value, str) and value.isprintable()):
            raise self._wrong(key, "a line of text")
        return value

    def number(self, key: str) -> float | None:
        value = self.values.get(f"core:{key}")
        if value is not None and not (type(value) in (int, float) and abs(value) < 2**63):
            raise self._wrong(key, "a number")
        return None if value is None else float(value)

    def count(self, key: str, default: int = 0) -> int:
        value = self.number(key)
        if value is not None and (value < 0 or not value.is_integer()):
            raise self._wrong(key, "a whole number from 0")
        return default if value is None else int(self.values[f"core:{key}"])

    def _wrong(self, key: str, wanted: str) -> InputError:
        found = _shown(self.values[f"core:{key}"])
        return InputError(f"{self.place}: core:{key} must be {wanted}, not {found}")


def _shown(value: Any) -> str:
    text = json.dumps(value)
    return text if len(text) <= 40 else f"{text[:40]}..."


def _sections(document: dict[str, Any], name: str) -> list[_Fields]:
    items = document.get(name) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name} must be a list of objects")
    return [_Fields(f"{name}[{index}]", item) for index, item in enumerate(items)]


def _center(captures: list[_Fields], warn: Warn) -> float | None:
    """The first capture's centre frequency. Programs write 0 for baseband, so that is None."""
    tuned = [(c.place, hertz) for c in captures if (hertz := c.number("frequency")) is not None]
    center = tuned[0][1] if tuned else None
    for place, hertz in tuned:
        if hertz != center:
            warn(f"{place}: the frequency changes to {hertz:.10g} Hz; {center:.10g} Hz is kept")
            break
    return center or None


def _annotated_length(document: dict[str, Any], warn: Warn) -> int:
    try:
        spans = _sections(document, "annotations")
        return max((s.count("sample_start") + s.count("sample_count") for s in spans), default=0)
    except InputError as error:
        warn(f"{error}; the annotations are ignored")
        return 0
