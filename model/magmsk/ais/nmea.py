"""Converting between NMEA 0183 VDM/VDO sentences and payload bytes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pyais.bit_vector import bit_vector
from pyais.encode import ais_to_nmea_0183
from pyais.exceptions import InvalidNMEAMessageException
from pyais.messages import AISSentence
from pyais.util import SixBitNibleEncoder, compute_checksum

from magmsk.ais.framer import check_payloads
from magmsk.errors import InputError

SENTENCE_START = re.compile(r"[!$][A-Z][A-Z0-9]VD[MO],", re.IGNORECASE | re.ASCII)
_SENTENCE = re.compile(r"(?:[^,*]*,){6}[^,*]*\*[0-9A-Fa-f]{2}")
_ARMOURED = re.compile(rb"[0-W`-w]*")
_TAG = re.compile(r"[\\,](?:([sgc]):|(?=[0-9]{1,2}G[0-9]{1,2}:))([^,*\\]+)")
_STATION = re.compile(r",([rb][0-9A-Za-z]+)")
#: The types that have only these lengths, in bits.
_LENGTHS = {
    **dict.fromkeys((1, 2, 3, 4, 9, 11, 18, 22), (168,)),
    **dict.fromkeys((7, 13), (72, 104, 136, 168)),
    **{5: (424,), 10: (72,), 19: (312,), 23: (160,), 24: (160, 168), 27: (96,)},
}
#: Their last character may end inside a byte.
_TEXT_TYPES = (12, 14)


class Tags(NamedTuple):
    #: Of `g:1-2-73`, or the older `1G2:73`.
    group: str = ""
    #: Often only the first fragment names its source and time.
    source: str = ""
    seconds: int | None = None


def find_sentences(line: str) -> Iterator[tuple[str, str]]:
    """Each sentence of a line, after whatever stands before it, such as a tag block."""
    starts = [match.start() for match in SENTENCE_START.finditer(line)]
    for before, start, end in zip([0, *starts], starts, [*starts[1:], len(line)], strict=False):
        yield line[before:start], line[start:end]


def tags_of(before: str, sentence: str) -> Tags:
    """From a tag block, or from the Coast Guard's fields after the checksum."""
    block = before[before.find("\\") :] if "\\" in before else ""
    tags = {key or "g": value for key, value in _TAG.findall(block)}
    station = _STATION.search(sentence.partition("*")[2])
    seconds = tags.get("c", "")[:10]  # some give milliseconds
    return Tags(
        re.split("[-:]", tags.get("g", ""))[-1],
        tags.get("s") or (station[1] if station else ""),
        int(seconds) if seconds.isdecimal() else None,
    )


def has_standard_length(payload: bytes) -> bool:
    """Whether its type is one of fixed length, and it has that length."""
    return bool(payload) and 8 * len(payload) in _LENGTHS.get(payload[0] >> 2, ())


def parse_sentence(text: str) -> AISSentence:
    match = _SENTENCE.match(text)
    if not match:
        raise InputError("the sentence does not have 7 fields and a checksum")
    raw = match[0].encode()
    try:
        sentence = AISSentence(raw)
    except (InvalidNMEAMessageException, ValueError) as error:
        cause = error.args[0] if isinstance(error.args[0], str) else "a field is not a number"
        raise InputError(f"malformed sentence: {cause}") from None
    if int(raw[-2:], 16) != compute_checksum(raw):
        raise InputError(f"checksum is {match[0][-2:]}, should be {compute_checksum(raw):02X}")
    if not re.search(rb",[0-5]\*", raw):
        raise InputError("the number of fill bits is not 0 to 5")
    if not _ARMOURED.fullmatch(sentence.payload):
        raise InputError("the payload has a character outside the six-bit alphabet")
    return sentence


def _length(bits: bit_vector, fill_bits: int) -> int:
    """The fill count is often wrong. On the air a message has whole bytes, or a fixed length."""
    kind, stated, whole = bits.get(0, 6), len(bits) - fill_bits, len(bits) // 8 * 8
    if len(bits) - whole < 6 and kind not in _TEXT_TYPES:
        is_fixed = whole in _LENGTHS.get(kind, ())
        if is_fixed or stated < whole or not bits.get(whole, stated - whole):
            return whole
    return stated


def payload_of(fragments: list[AISSentence]) -> bytes:
    """The message's bits, most significant first, padded with zeros to whole bytes."""
    armoured = b"".join(fragment.payload for fragment in fragments)
    if not armoured:
        raise InputError("empty payload")
    bits = bit_vector(armoured, 0)
    payload = bytes(bits.get_bytes(0, _length(bits, fragments[-1].fill_bits)))
    check_payloads([payload])
    return payload


def to_nmea(payload: bytes, channel: str = "A", sequence: int = 0) -> list[str]:
    """The AIVDM sentences for a payload. `sequence` ties the fragments of a long one together."""
    armoured, fill_bits = SixBitNibleEncoder().encode(payload, 8 * len(payload))
    return list(ais_to_nmea_0183(armoured, "AI", "VDM", channel, fill_bits, sequence % 10))
