"""The bytes in which the RTL reports a burst: a header and the payload, or one zero byte."""

import numpy as np

from magmsk.ais.framer import frame_one
from magmsk.blind.burst_decoder.burst_decoder import Decoded, Demodulator
from magmsk.blind.burst_decoder.search import Found
from magmsk.blind.burst_decoder.stages import Symbols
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


def to_record(decoded: Decoded | None) -> bytes:
    if decoded is None:
        return FAILED
    found = decoded.found
    header = {
        "payload_bytes": len(found.payload),
        "start": found.symbols.start,
        "length": len(found.block),
        "frequency": decoded.frequency,
        "noise": decoded.noise,
        "delta_a": decoded.delta_a,
        "corrected": decoded.corrected,
        "code": decoded.code.number,
        "demodulator": decoded.demodulator,
        "decoder": found.decoder.number,
        "rank": found.rank,
    }
    parts = (
        int(header[name]).to_bytes(size, "little", signed=name == "frequency")
        for name, size in FIELDS.items()
    )
    return b"".join(parts) + found.payload


def from_record(record: bytes) -> Decoded | None:
    """All that `to_message` needs. Of the `Symbols`, a record has only the start."""
    if record == FAILED:
        return None
    if not record or len(record) != HEADER_BYTES + record[0]:
        raise InputError(f"a record of {len(record)} bytes does not match its header")
    header = {
        name: int.from_bytes(record[at:][: FIELDS[name]], "little", signed=name == "frequency")
        for name, at in OFFSETS.items()
    }
    payload, codes = bytes(record[HEADER_BYTES:]), list(Code)
    block, no_values = frame_one(payload).block[0], np.zeros(0, np.int32)
    symbols = Symbols(0, header["start"], no_values, no_values, 0, 0, 0, 0)
    found = Found(payload, block, symbols, codes[header["decoder"]], header["rank"])
    delta_a, noise, frequency = header["delta_a"], header["noise"], header["frequency"]
    code, demodulator = codes[header["code"]], Demodulator(header["demodulator"])
    return Decoded(found, code, delta_a, noise, frequency, header["corrected"], demodulator)
