"""Between NMEA 0183 VDM/VDO sentences and payload bytes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pyais.bit_vector import bit_vector
from pyais.encode import ais_to_nmea_0183
from pyais.exceptions import InvalidNMEAMessageException
from pyais.messages import AISSentence
from pyais.util import SixBitNibleEncoder, compute_checksum

from magmsk.ais.frame import check_payload_length
from magmsk.errors import InputError

SENTENCE_START = re.compile(r"[!$][A-Z][A-Z0-9]VD[MO],", re.IGNORECASE | re.ASCII)
_SENTENCE = re.compile(r"(?:[^,*]*,){6}[^,*]*\*[0-9A-Fa-f]{2}")
_ARMOURED = re.compile(rb"[0-W`-w]*")


def find_sentences(line: str) -> Iterator[str]:
    """Each sentence's text and what trails it, without any tag block or time stamp before."""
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
    check_payload_length((len(bits) + 7) // 8)
    return bytes(bits.get_bytes(0, len(bits)))


@dataclass
class Assembler:
    """Joins fragments. Other messages may lie between the fragments of one."""

    #: The lines of fragments that can no longer become a message, each with the reason.
    lost: list[tuple[int, str]] = field(default_factory=list)
    _open: dict[object, list[tuple[int, AISSentence]]] = field(default_factory=dict)

    def add(self, line: int, sentence: AISSentence) -> list[tuple[int, AISSentence]]:
        """All lines and fragments of the message that this sentence completes, if it does."""
        key = (sentence.talker_id, sentence.type, sentence.frag_cnt, sentence.seq_id)
        key_with_channel = (*key, sentence.channel)
        held = self._open.pop(key_with_channel, [])
        if sentence.frag_num != len(held) + 1:
            self._lose(held)
            held = []
            if sentence.frag_num != 1:
                self._lose([(line, sentence)])
                return []
        held.append((line, sentence))
        if sentence.frag_num == sentence.frag_cnt:
            return held
        self._open[key_with_channel] = held
        return []

    def finish(self) -> None:
        for held in self._open.values():
            self._lose(held)
        self._open.clear()

    def _lose(self, held: list[tuple[int, AISSentence]]) -> None:
        self.lost += [
            (line, f"fragment {part.frag_num} of {part.frag_cnt} without the rest of its message")
            for line, part in held
        ]


def to_nmea(payload: bytes, channel: str = "A", sequence: int = 0) -> list[str]:
    """The AIVDM sentences for a payload. `sequence` ties the fragments of a long one together."""
    armoured, fill_bits = SixBitNibleEncoder().encode(payload, 8 * len(payload))
    return list(ais_to_nmea_0183(armoured, "AI", "VDM", channel, fill_bits, sequence % 10))
