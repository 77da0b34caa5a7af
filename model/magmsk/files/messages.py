"""Message files: NMEA sentences, or one hex payload a line."""

from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

from magmsk.ais import nmea
from magmsk.ais.fragments import Fragment, assemble
from magmsk.errors import InputError
from magmsk.files.access import MAX_TEXT_BYTES, PathLike, blaming, input_name
from magmsk.files.hex_lines import hex_payloads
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
    fragments, damaged, other_lines = list[Fragment](), set[int](), dict[int, str]()
    payloads, skipped = list[tuple[int, bytes]](), list[tuple[int, str]]()
    for number, raw_line in enumerate(text.split("\n"), 1):
        line = raw_line.strip()
        if not line or line.startswith(("#", "//")):
            continue
        if not (sentences := list(nmea.find_sentences(line))):
            other_lines[number] = line
        for before, sentence in sentences:
            try:
                tags = nmea.tags_of(before, sentence)
                fragments.append(Fragment(number, nmea.parse_sentence(sentence), tags))
            except InputError as error:
                skipped.append((number, str(error)))
                if sentence.split(",")[1] != "1":
                    damaged.add(number)
    messages, unused = assemble(fragments, damaged)
    for parts in messages:
        try:
            payloads.append((parts[-1].line, nmea.payload_of([each.sentence for each in parts])))
        except InputError as error:
            skipped += [(each.line, str(error)) for each in parts]
    for number, found in hex_payloads(other_lines, bool(nmea.SENTENCE_START.search(text))):
        if isinstance(found, bytes):
            payloads.append((number, found))
        else:
            skipped.append((number, str(found)))
    in_order = [payload for _, payload in sorted(payloads, key=lambda each: each[0])]
    return Messages(in_order, [Skipped(*entry) for entry in sorted(skipped + unused)])
