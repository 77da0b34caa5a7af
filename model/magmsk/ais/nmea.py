"""Converting between NMEA 0183 VDM/VDO sentences and payload bytes."""

import re
from collections.abc import Iterator
from itertools import chain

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
#: The sentences of one message, each with its line number.
_Fragments = list[tuple[int, AISSentence]]


def find_sentences(line: str) -> Iterator[str]:
    """Split a line at the start of each sentence, dropping a leading tag block or time stamp."""
    starts = [match.start() for match in SENTENCE_START.finditer(line)]
    for start, end in zip(starts, [*starts[1:], len(line)], strict=False):
        yield line[start:end]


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


def payload_of(fragments: list[AISSentence]) -> bytes:
    """The message's bits, most significant first, padded with zeros to whole bytes."""
    armoured = b"".join(fragment.payload for fragment in fragments)
    if not armoured:
        raise InputError("empty payload")
    bits = bit_vector(armoured, fragments[-1].fill_bits)
    payload = bytes(bits.get_bytes(0, len(bits)))
    check_payloads([payload])
    return payload


class Assembler:
    """Reassembles multi-sentence messages. Other messages may lie between the fragments of one."""

    def __init__(self) -> None:
        self._pending: dict[object, _Fragments] = {}
        self._orphans: _Fragments = []

    def add(self, line: int, part: AISSentence) -> _Fragments:
        """The whole message if this fragment completes one, and otherwise an empty list."""
        key = (part.talker_id, part.type, part.frag_cnt, part.seq_id, part.channel)
        fragments = [*self._pending.pop(key, []), (line, part)]
        if part.frag_num != len(fragments):  # out of sequence, so start again from this one
            self._orphans += fragments[:-1]
            fragments = fragments[-1:]
        if part.frag_num != len(fragments):
            self._orphans += fragments
        elif part.frag_num == part.frag_cnt:
            return fragments
        else:
            self._pending[key] = fragments
        return []

    def unused(self) -> list[tuple[int, str]]:
        """The line of each fragment that is not part of a whole message, with the reason."""
        return [
            (line, f"fragment {part.frag_num} of {part.frag_cnt} without the rest of its message")
            for line, part in chain(self._orphans, *self._pending.values())
        ]


def to_nmea(payload: bytes, channel: str = "A", sequence: int = 0) -> list[str]:
    """The AIVDM sentences for a payload. `sequence` ties the fragments of a long one together."""
    armoured, fill_bits = SixBitNibleEncoder().encode(payload, 8 * len(payload))
    return list(ais_to_nmea_0183(armoured, "AI", "VDM", channel, fill_bits, sequence % 10))
