"""The bytes in which the RTL reports a burst: a header and the payload, or one zero byte."""

from typing import NamedTuple

import numpy as np

from magmsk.ais.framer import frame_one
from magmsk.blind.burst_decoder.burst_decoder import Decoded
from magmsk.blind.burst_decoder.search import Demodulated, Demodulator, Found
from magmsk.errors import InputError
from magmsk.fec.codes import Code

#: The header's fields in order, with their sizes in bytes. Each is little-endian, and only
#: `frequency` is signed. `start` and `length` are the code block's, in symbols.
FIELDS = {
    "payload_bytes": 1,
    "start": 1,
    "length": 2,
    "frequency": 4,
    "noise": 2,
    "delta_a": 2,
    "corrected": 2,
    "code": 1,
    "demodulator": 1,
    "decoder": 1,
    "rank": 1,
}
OFFSETS = {name: sum(list(FIELDS.values())[:index]) for index, name in enumerate(FIELDS)}
HEADER_BYTES = sum(FIELDS.values())
FAILED = bytes(1)


class _Header(NamedTuple):
    payload_bytes: int
    start: int
    length: int
    frequency: int
    noise: int
    delta_a: int
    corrected: int
    code: int
    demodulator: int
    decoder: int
    rank: int


def to_record(decoded: Decoded | None) -> bytes:
    if decoded is None:
        return FAILED
    found = decoded.found
    header = _Header(
        len(found.payload),
        found.demodulated.start,
        len(found.block),
        decoded.frequency,
        decoded.noise,
        decoded.delta_a,
        decoded.corrected,
        decoded.code.number,
        found.demodulated.demodulator,
        found.decoder.number,
        found.rank,
    )
    parts = (
        int(getattr(header, name)).to_bytes(size, "little", signed=name == "frequency")
        for name, size in FIELDS.items()
    )
    return b"".join(parts) + found.payload


def from_record(record: bytes) -> Decoded | None:
    """All that `to_message` needs. The reading's own values and frequency are not in a record."""
    if record == FAILED:
        return None
    if not record or len(record) != HEADER_BYTES + record[0]:
        raise InputError(f"a record of {len(record)} bytes does not match its header")
    header = _Header(
        **{
            name: int.from_bytes(record[at:][: FIELDS[name]], "little", signed=name == "frequency")
            for name, at in OFFSETS.items()
        }
    )
    payload, codes = bytes(record[HEADER_BYTES:]), list(Code)
    demodulated = Demodulated(
        Demodulator(header.demodulator), header.start, np.zeros(0, np.int32), 0
    )
    found = Found(
        payload, frame_one(payload).block[0], demodulated, codes[header.decoder], header.rank
    )
    return Decoded(
        found, codes[header.code], header.delta_a, header.noise, header.frequency, header.corrected
    )
