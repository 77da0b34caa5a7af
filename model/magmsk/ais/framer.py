"""`framer`: from payload bytes to a burst's phase bits and its code block (ITU-R M.1371)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from magmsk.ais.frame import (
    BLOCK_START,
    CRC_BYTES,
    CRC_PRESET,
    FLAG_AND_RAMP,
    MAX_ANY_PAYLOAD_BYTES,
    MAX_BLOCK_BITS,
    MAX_ONES,
    RAMP_AND_PREAMBLE,
    check_payload_length,
    crc_step,
)
from magmsk.arrays import Array, kernel
from magmsk.errors import InputError

_OVERHEAD = len(RAMP_AND_PREAMBLE) + len(FLAG_AND_RAMP)


@dataclass(frozen=True)
class Frames:
    """Bursts whose code blocks have one length. Each row is padded with zeros past `lengths`."""

    rows: Array  #: which payloads of the batch these are
    bits: Array  #: before NRZI, from ramp to ramp
    phase: Array  #: after NRZI: the modulator's phase bits
    block: Array  #: the code block
    lengths: Array  #: symbols in each burst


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
        for index in range(len(RAMP_AND_PREAMBLE)):
            bits[row, index] = RAMP_AND_PREAMBLE[index]
        for index in range(len(FLAG_AND_RAMP)):
            bits[row, at + index] = FLAG_AND_RAMP[index]
        lengths[row] = at + len(FLAG_AND_RAMP)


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


def _stuffed(payloads: Array) -> tuple[Array, Array]:
    """Each burst's bits before NRZI, and their number."""
    most_bits = 10 * (payloads.shape[1] + CRC_BYTES) + 8
    bits = np.zeros((len(payloads), _OVERHEAD + most_bits), np.uint8)
    lengths = np.empty(len(payloads), np.int64)
    _stuff(np.array(payloads, np.uint8, order="C"), bits, lengths)
    return bits, lengths


def stuffed_length(payload: bytes) -> int:
    """The bits of the payload and its CRC after stuffing, whether or not they fit a code block."""
    _, lengths = _stuffed(np.frombuffer(payload, np.uint8)[None])
    return int(lengths[0]) - _OVERHEAD


def _check_stuffed_length(payload_bytes: int, stuffed_bits: int) -> None:
    if stuffed_bits > MAX_BLOCK_BITS:
        raise InputError(
            f"this payload of {payload_bytes} bytes has {stuffed_bits} bits with its CRC and bit "
            f"stuffing, and a code block holds {MAX_BLOCK_BITS}"
        )


def check_payloads(payloads: Sequence[bytes]) -> None:
    """Refuses any that `frame` would."""
    for payload in payloads:
        if not isinstance(payload, bytes | bytearray):
            raise InputError(
                f"payloads must be a list of bytes, but one is {type(payload).__name__}"
            )
        check_payload_length(len(payload))
        if len(payload) > MAX_ANY_PAYLOAD_BYTES:
            _check_stuffed_length(len(payload), stuffed_length(payload))


def frame(payloads: Array) -> list[Frames]:
    """Frame a (batch, bytes) array. Stuffing varies, so the result is grouped by block length."""
    check_payload_length(payloads.shape[1])
    bits, lengths = _stuffed(payloads)
    _check_stuffed_length(payloads.shape[1], lengths.max(initial=0) - _OVERHEAD)
    block_lengths = (lengths - _OVERHEAD + 7) // 8 * 8
    groups = []
    for size in np.unique(block_lengths):
        rows = np.flatnonzero(block_lengths == size)
        group_bits = bits[rows, : _OVERHEAD + size]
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
