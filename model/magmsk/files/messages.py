"""Message files: NMEA sentences, or one hex payload a line."""

import re
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

from magmsk.ais import nmea
from magmsk.ais.framer import check_payloads
from magmsk.errors import InputError
from magmsk.files.access import MAX_TEXT_BYTES, PathLike, blaming, input_name
from magmsk.files.source import open_source


class Skipped(NamedTuple):
    line: int
    reason: str


@dataclass(frozen=True)
class Messages:
    """The payloads, ordered by their last fragment, and the lines that could not be used."""

    payloads: list[bytes]
    skipped: list[Skipped]


def read_messages(path: PathLike) -> Messages:
    """Read at most 64 MiB; `-` is standard input. It is an error if no line is usable."""
    with open_source(path) as source, blaming(input_name(path)):
        messages = parse_messages(source.read_text(MAX_TEXT_BYTES))
    if not messages.payloads:
        first = "; line {}: {}".format(*messages.skipped[0]) if messages.skipped else ""
        raise InputError(f"{input_name(path)}: no usable message{first}")
    return messages


def example_payloads() -> list[bytes]:
    """Made-up messages of several types and lengths that ship with the package."""
    return parse_messages((files("magmsk.files") / "examples.nmea").read_text()).payloads


def parse_messages(text: str) -> Messages:
    payloads: list[bytes] = []
    skipped: list[tuple[int, str]] = []
    assembler = nmea.Assembler()
    is_nmea_log = bool(nmea.SENTENCE_START.search(text))
    for number, raw_line in enumerate(text.split("\n"), 1):
        line = raw_line.strip()
        if not line or line.startswith(("#", "//")):
            continue
        for sentence in list(nmea.find_sentences(line)) or [""]:
            lines = [number]
            try:
                if not sentence:
                    payloads.append(_hex_payload(line, is_nmea_log))
                elif fragments := assembler.add(number, nmea.parse_sentence(sentence)):
                    lines = [at for at, _ in fragments]
                    payloads.append(nmea.payload_of([part for _, part in fragments]))
            except InputError as error:
                skipped += [(at, str(error)) for at in lines]
    return Messages(payloads, [Skipped(*entry) for entry in sorted(skipped + assembler.unused())])


def _hex_payload(line: str, is_nmea_log: bool) -> bytes:
    content = re.split(r"#|//", line)[0].strip("\"',; \t")
    groups = [group.removeprefix("0x") for group in re.split(r"[\s,]+", content.lower())]
    if not all(re.fullmatch("[0-9a-f]+", group) for group in groups):
        raise InputError("neither a VDM or VDO sentence nor a hex payload")
    if is_nmea_log and re.fullmatch(r"[0-9\s,]+", content):
        raise InputError("only decimal digits among NMEA: taken for a time stamp (hex: add 0x)")
    ends = re.search(r"^[0-9]{10,}[\s,]|[\s,][0-9]{10,}$", content)
    if ends and len({len(group) for group in groups}) > 1:
        raise InputError("a long decimal number beside the hex: remove it if it is a time stamp")
    if any(len(group) % 2 for group in groups):
        raise InputError("an odd number of hex digits")
    payload = bytes.fromhex("".join(groups))
    check_payloads([payload])
    return payload
