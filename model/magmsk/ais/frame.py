"""The AIS frame of ITU-R M.1371: CRC, bit stuffing, flags, NRZI; and MA-GMSK's code block."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.errors import InputError

MIN_PAYLOAD_BYTES = 5
MAX_PAYLOAD_BYTES = 126
CRC_BYTES = 2
CRC_POLYNOMIAL = 0x8408  # CRC-16/X-25, reflected
CRC_PRESET = 0xFFFF
CRC_RESIDUE = 0xF0B8  # the register after a payload and its correct CRC
MAX_ONES = 5

SYMBOL_RATE = 9600
SLOT_SYMBOLS = 256
RAMP_SYMBOLS = 8
FLAG = (0, 1, 1, 1, 1, 1, 1, 0)
# The ramps' bits are free. Continuing the training pattern gives a receiver more of it.
RAMP_BITS = (0, 1) * (RAMP_SYMBOLS // 2)
HEAD = RAMP_BITS + (0, 1) * 12 + FLAG
TAIL = FLAG + RAMP_BITS
BLOCK_START = len(HEAD)

MIN_BLOCK_BITS = 8 * (MIN_PAYLOAD_BYTES + CRC_BYTES)
_MAX_BODY_BITS = 8 * (MAX_PAYLOAD_BYTES + CRC_BYTES)
MAX_BLOCK_BITS = -(-(_MAX_BODY_BITS + _MAX_BODY_BITS // MAX_ONES) // 8) * 8
MAX_BURST_SYMBOLS = len(HEAD) + MAX_BLOCK_BITS + len(TAIL)


class Status(IntEnum):
    """What the deframer made of a code block: the first fault that it met, or OK."""

    OK = 0
    BAD_STUFFING = 1
    BAD_LENGTH = 2
    BAD_FLAG = 3
    BAD_CRC = 4


@dataclass(frozen=True)
class Frames:
    """Bursts whose code blocks have one length. Each row is padded with zeros past `lengths`."""

    rows: Array  #: which payloads of the batch these are
    bits: Array  #: before NRZI, from ramp to ramp
    phase: Array  #: after NRZI: the modulator's phase bits
    block: Array  #: the code block
    lengths: Array  #: symbols in each burst


@dataclass(frozen=True)
class Deframed:
    """Payloads, padded with zeros past `lengths`. A faulty frame has length 0."""

    payloads: Array
    lengths: Array
    status: Array

    def messages(self) -> list[bytes | None]:
        rows = zip(self.payloads, self.lengths, strict=True)
        return [row[:length].tobytes() if length else None for row, length in rows]


def check_payload_length(length: int) -> None:
    if not MIN_PAYLOAD_BYTES <= length <= MAX_PAYLOAD_BYTES:
        raise InputError(
            f"a payload of {length} bytes is outside {MIN_PAYLOAD_BYTES} to {MAX_PAYLOAD_BYTES}"
        )


def check_payloads(payloads: Sequence[bytes]) -> None:
    for payload in payloads:
        if not isinstance(payload, bytes | bytearray):
            raise InputError(
                f"payloads must be a list of bytes, but one is {type(payload).__name__}"
            )
        check_payload_length(len(payload))


def check_block_length(length: int) -> None:
    if length % 8 or not MIN_BLOCK_BITS <= length <= MAX_BLOCK_BITS:
        raise InputError(
            f"a code block has a multiple of 8 bits from {MIN_BLOCK_BITS} to {MAX_BLOCK_BITS}, "
            f"not {length}"
        )


@inlined
def crc_step(register: int, bit: int) -> int:
    return (register >> 1) ^ (CRC_POLYNOMIAL * ((register ^ bit) & 1))


@kernel
def _stuff(payloads: Array, bits: Array, lengths: Array) -> None:
    payload_bits = 8 * payloads.shape[1]
    for row in range(len(payloads)):
        crc, ones, at = CRC_PRESET, 0, BLOCK_START
        for index in range(payload_bits + 8 * CRC_BYTES):
            if index < payload_bits:
                bit = (payloads[row, index >> 3] >> (index & 7)) & 1
                crc = crc_step(crc, bit)
            else:
                bit = (~crc >> (index - payload_bits)) & 1
            bits[row, at] = bit
            at += 1
            ones = (ones + 1) * bit
            if ones == MAX_ONES:
                at, ones = at + 1, 0
        for index in range(len(HEAD)):
            bits[row, index] = HEAD[index]
        for index in range(len(TAIL)):
            bits[row, at + index] = TAIL[index]
        lengths[row] = at + len(TAIL)


@kernel
def _line_code(bits: Array, lengths: Array, phase: Array, block: Array) -> None:
    for row in range(len(bits)):
        level = 0
        for index in range(lengths[row]):
            level ^= bits[row, index] ^ 1
            phase[row, index] = level
        before, last = 0, 0
        for index in range(block.shape[1]):
            before, last = last, before ^ bits[row, BLOCK_START + index] ^ 1
            block[row, index] = last


def frame(payloads: Array) -> list[Frames]:
    """Frame a (batch, bytes) array. Stuffing varies, so the result is grouped by block length."""
    check_payload_length(payloads.shape[1])
    overhead = len(HEAD) + len(TAIL)
    most_bits = 10 * (payloads.shape[1] + CRC_BYTES) + 8
    bits = np.zeros((len(payloads), overhead + most_bits), np.uint8)
    lengths = np.empty(len(payloads), np.int64)
    _stuff(np.array(payloads, np.uint8, order="C"), bits, lengths)
    block_lengths = (lengths - overhead + 7) // 8 * 8
    groups = []
    for size in np.unique(block_lengths):
        rows = np.flatnonzero(block_lengths == size)
        group_bits = bits[rows, : overhead + size]
        phase = np.zeros_like(group_bits)
        block = np.empty((len(rows), size), np.uint8)
        _line_code(group_bits, lengths[rows], phase, block)
        groups.append(Frames(rows, group_bits, phase, block, lengths[rows]))
    return groups


def frame_one(payload: bytes) -> Frames:
    """A batch of one."""
    return frame(np.frombuffer(payload, np.uint8)[None])[0]


def block_length(payload: bytes) -> int:
    """M, the number of bits in the payload's code block."""
    check_payloads([payload])
    return frame_one(payload).block.shape[1]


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
