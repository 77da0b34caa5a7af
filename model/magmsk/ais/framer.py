"""`framer`: from payload bytes to a burst's phase bits and its code block (ITU-R M.1371)."""

from dataclasses import dataclass

import numpy as np

from magmsk.ais.frame import (
    BLOCK_START,
    CRC_BYTES,
    CRC_PRESET,
    FLAG_AND_RAMP,
    MAX_ONES,
    RAMP_AND_PREAMBLE,
    check_payload_length,
    check_payloads,
    crc_step,
)
from magmsk.arrays import Array, kernel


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


def frame(payloads: Array) -> list[Frames]:
    """Frame a (batch, bytes) array. Stuffing varies, so the result is grouped by block length."""
    check_payload_length(payloads.shape[1])
    overhead = len(RAMP_AND_PREAMBLE) + len(FLAG_AND_RAMP)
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
