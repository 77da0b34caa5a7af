"""Frame synchronisation, bit flipping and syndrome decoding (Colavolpe et al., III-C).

One wrong sign on a rail makes two wrong bits, two apart. The paper calls them a couple, and couple
`n` starts at bit `n`.
"""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import CRC_BYTES, CRC_PRESET, CRC_RESIDUE, FLAG, MAX_ONES, crc_step
from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.preamble import PREAMBLE_SYMBOLS, TRAINING_SYMBOLS
from magmsk.satellite.method import PAYLOAD_BYTES

_FLAG_ERRORS = 2
#: The paper asks for the flag alone, which noise imitates at one position in seven.
_TRAINING_ERRORS = 6
_FLIPPED_COUPLES = 2
#: Two couples are corrected only if both have an LLR below this.
_WEAK_LLR = 15.0
_NO_COUPLE = -3  # couples -2 and -1 exist: they start in the flag


class Repair(IntEnum):
    NONE = 0
    FLIPS = 1
    SYNDROME = 2


class Framed(NamedTuple):
    payload: bytes
    start: int  #: the symbol after the start flag
    couples: int  #: how many were corrected


@inlined
def _flag_errors(bits: Array, at: int) -> int:
    errors = 0
    for index, bit in enumerate(FLAG):
        errors += at + index >= len(bits) or bits[at + index] != bit
    return errors


@inlined
def _syndrome(bits: Array, at: int, indices: Array) -> int:
    """The CRC's syndrome, or -1 for no valid frame. `indices` gets each destuffed bit's index."""
    crc, ones = CRC_PRESET, 0
    for index in range(len(indices)):
        if at + 1 >= len(bits):
            return -1
        indices[index], crc, ones = at, crc_step(crc, bits[at]), (ones + 1) * bits[at]
        at += 1
        if ones == MAX_ONES:
            if bits[at]:
                return -1
            at, ones = at + 1, 0
    return crc ^ CRC_RESIDUE if _flag_errors(bits, at) <= _FLAG_ERRORS else -1


@cache
def _couples_by_syndrome(length: int) -> Array:
    """The syndrome table: the single couple that gives each one, in a frame of `length` bits."""
    singles = [crc_step(0, 1)]
    while len(singles) < length:
        singles.append(crc_step(singles[-1], 0))
    padded = np.pad(singles[::-1], 2)
    table = np.full(1 << 16, _NO_COUPLE, np.int16)
    table[padded[:-2] ^ padded[2:]] = np.arange(-2, length)
    return table


@inlined
def _flip(bits: Array, couple: int) -> None:
    bits[couple] ^= 1
    bits[couple + 2] ^= 1


@inlined
def _corrects(bits: Array, at: int, indices: Array, couple: int) -> bool:
    """Whether flipping the couple gives a valid frame. Only then does it stay flipped."""
    _flip(bits, couple)
    if _syndrome(bits, at, indices) == 0:
        return True
    _flip(bits, couple)
    return False


@inlined
def _looked_up(bits: Array, at: int, indices: Array, table: Array) -> int:
    """The couple that the syndrome points to, or 0."""
    syndrome = _syndrome(bits, at, indices)
    index = table[max(syndrome, 0)]
    if index == _NO_COUPLE:
        return 0
    return at + index if index < 0 else indices[index]


@kernel
def _repair(
    bits: Array, reliability: Array, at: int, indices: Array, table: Array, how: int
) -> int:
    """Correct `bits` in place. Returns the number of couples flipped, or -1 on failure."""
    if _syndrome(bits, at, indices) == 0:
        return 0
    weakest = at - 2 + np.argsort(reliability[at - 2 : min(at + len(indices) + 4, len(bits) - 2)])
    if how == Repair.FLIPS:
        for couple in weakest[:_FLIPPED_COUPLES]:
            if _corrects(bits, at, indices, couple):
                return 1
    if how != Repair.SYNDROME:
        return -1
    only = _looked_up(bits, at, indices, table)
    if only and _corrects(bits, at, indices, only):
        return 1
    # A couple may have made or hidden a stuffed bit, so each one is flipped before destuffing.
    weak = weakest[reliability[weakest] < _WEAK_LLR]
    for couple in weak:
        if _corrects(bits, at, indices, couple):
            return 1
    for first in weak:
        _flip(bits, first)
        second = _looked_up(bits, at, indices, table)
        if second and reliability[second] < _WEAK_LLR and _corrects(bits, at, indices, second):
            return 2
        _flip(bits, first)
    return -1


@kernel
def _frame_starts(bits: Array) -> list[tuple[int, int]]:
    """Each possible frame as (bit errors in its preamble, start), the best first."""
    found = []
    for at in range(PREAMBLE_SYMBOLS, len(bits) - PREAMBLE_SYMBOLS):
        errors, odd = _flag_errors(bits, at - len(FLAG)), 0
        for index in range(TRAINING_SYMBOLS if errors <= _FLAG_ERRORS else 0):
            odd += bits[at - PREAMBLE_SYMBOLS + index] ^ index & 1
        training = min(odd, TRAINING_SYMBOLS - odd)
        if errors <= _FLAG_ERRORS and training <= _TRAINING_ERRORS:
            found.append((errors + training, at))
    return sorted(found)


def find_frame(llrs: Array, how: Repair) -> Framed | None:
    """From the phase symbols' LLRs. Only the frame with the best preamble is repaired."""
    bits = np.append(0, (llrs[1:] < 0) == (llrs[:-1] < 0))
    reliability = np.maximum(np.abs(llrs), np.abs(np.roll(llrs, -1)))
    starts = [at for _, at in _frame_starts(bits)]
    tries = [(at, Repair.NONE) for at in starts] + [(at, how) for at in starts[: bool(how)]]
    for at, repair in tries:
        for size in PAYLOAD_BYTES:
            indices = np.empty(8 * (size + CRC_BYTES), np.int64)
            table = _couples_by_syndrome(len(indices))
            if (couples := _repair(bits, reliability, at, indices, table, int(repair))) >= 0:
                payload = np.packbits(bits[indices[: 8 * size]], bitorder="little")
                return Framed(payload.tobytes(), at, couples)
    return None
