"""`deframer`: from a code block to its payload, with the checks of ITU-R M.1371."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from magmsk.ais.frame import (
    CRC_BYTES,
    CRC_PRESET,
    CRC_RESIDUE,
    FLAG,
    MAX_ONES,
    MAX_PAYLOAD_BYTES,
    MIN_PAYLOAD_BYTES,
    check_block_length,
    crc_step,
)
from magmsk.arrays import Array, inlined, kernel


class Status(IntEnum):
    """What the deframer made of a code block: the first fault that it met, or OK."""

    OK = 0
    BAD_STUFFING = 1
    BAD_LENGTH = 2
    BAD_FLAG = 3
    BAD_CRC = 4


@dataclass(frozen=True)
class Deframed:
    """Payloads, padded with zeros past `lengths`. A faulty frame has length 0."""

    payloads: Array
    lengths: Array
    status: Array

    def messages(self) -> list[bytes | None]:
        rows = zip(self.payloads, self.lengths, strict=True)
        return [row[:length].tobytes() if length else None for row, length in rows]


@inlined
def _deframe_one(block: Array, body: Array) -> tuple[int, int]:
    """The status, and the number of payload bytes that `body` now starts with."""
    length = len(block)
    crc, ones, count, at = CRC_PRESET, 0, 0, 0
    # The frame ends on the one byte boundary that can lie in the block's last 8 bits.
    while at <= length - 8 or count & 7 or ones == MAX_ONES:
        if at == length:
            return Status.BAD_LENGTH.value, 0
        bit = block[at] ^ (block[at - 2] if at >= 2 else 0) ^ 1
        at += 1
        if ones == MAX_ONES:
            if bit:
                return Status.BAD_STUFFING.value, 0
            ones = 0
        else:
            body[count >> 3] |= bit << (count & 7)
            crc, ones, count = crc_step(crc, bit), (ones + 1) * bit, count + 1
    payload_bytes = (count >> 3) - CRC_BYTES
    if not MIN_PAYLOAD_BYTES <= payload_bytes <= MAX_PAYLOAD_BYTES:
        return Status.BAD_LENGTH.value, 0
    for index in range(at, length):
        if block[index] ^ block[index - 2] ^ 1 != FLAG[index - at]:
            return Status.BAD_FLAG.value, 0
    if crc != CRC_RESIDUE:
        return Status.BAD_CRC.value, 0
    return Status.OK.value, payload_bytes


@kernel
def _deframe(blocks: Array, payloads: Array, lengths: Array, status: Array) -> None:
    for row in range(len(blocks)):
        status[row], lengths[row] = _deframe_one(blocks[row], payloads[row])
        payloads[row, lengths[row] :] = 0


def deframe(blocks: Array) -> Deframed:
    """Recover the payloads from (batch, bits) code blocks, checking stuffing, flag and CRC."""
    check_block_length(blocks.shape[1])
    payloads = np.zeros((len(blocks), blocks.shape[1] // 8), np.uint8)
    lengths, status = np.empty((2, len(blocks)), np.int64)
    _deframe(np.ascontiguousarray(blocks, np.uint8), payloads, lengths, status)
    return Deframed(payloads, lengths, status)
