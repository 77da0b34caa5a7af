"""Colavolpe's frame synchronisation and error correction, both by the CRC.

One wrong sign on a rail makes a couple of wrong bits, two apart. Couple `n` starts at bit `n`.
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
#: The paper asks for the flag alone, which noise imitates at one place in seven.
_TRAINING_ERRORS = 6
_FLIPPED_COUPLES = 2
#: Two couples are corrected only if both have an LLR below this.
_WEAK_LLR = 15.0
_NOTHING = -3  # couples -2 and -1 exist: they start in the flag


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
def _syndrome(bits: Array, at: int, places: Array) -> int:
    """Fills in where the body's bits lie among the stuffing. It is -1 if they make no frame."""
    crc, ones = CRC_PRESET, 0
    for index in range(len(places)):
        if at + 1 >= len(bits):
            return -1
        places[index], crc, ones = at, crc_step(crc, bits[at]), (ones + 1) * bits[at]
        at += 1
        if ones == MAX_ONES:
            if bits[at]:
                return -1
            at, ones = at + 1, 0
    return crc ^ CRC_RESIDUE if _flag_errors(bits, at) <= _FLAG_ERRORS else -1


@cache
def _couples_by_syndrome(length: int) -> Array:
    """Which one couple in a body of this many bits gives each syndrome."""
    singles = [crc_step(0, 1)]
    while len(singles) < length:
        singles.append(crc_step(singles[-1], 0))
    padded = np.pad(singles[::-1], 2)
    table = np.full(1 << 16, _NOTHING, np.int16)
    table[padded[:-2] ^ padded[2:]] = np.arange(-2, length)
    return table


@inlined
def _flip(bits: Array, couple: int) -> None:
    bits[couple] ^= 1
    bits[couple + 2] ^= 1


@inlined
def _mends(bits: Array, at: int, places: Array, couple: int) -> bool:
    """If so, the couple stays flipped."""
    _flip(bits, couple)
    if _syndrome(bits, at, places) == 0:
        return True
    _flip(bits, couple)
    return False


@inlined
def _looked_up(bits: Array, at: int, places: Array, table: Array) -> int:
    """The couple that the syndrome points to, or 0."""
    syndrome = _syndrome(bits, at, places)
    index = table[max(syndrome, 0)]
    if index == _NOTHING:
        return 0
    return at + index if index < 0 else places[index]


@kernel
def _repair(bits: Array, sureness: Array, at: int, places: Array, table: Array, how: int) -> int:
    """Corrects `bits`, and returns the number of couples; or -1."""
    if _syndrome(bits, at, places) == 0:
        return 0
    weakest = at - 2 + np.argsort(sureness[at - 2 : min(at + len(places) + 4, len(bits) - 2)])
    if how == Repair.FLIPS:
        for couple in weakest[:_FLIPPED_COUPLES]:
            if _mends(bits, at, places, couple):
                return 1
    if how != Repair.SYNDROME:
        return -1
    only = _looked_up(bits, at, places, table)
    if only and _mends(bits, at, places, only):
        return 1
    # A couple may have made or hidden a stuffed bit, so each one is flipped before destuffing.
    weak = weakest[sureness[weakest] < _WEAK_LLR]
    for couple in weak:
        if _mends(bits, at, places, couple):
            return 1
    for first in weak:
        _flip(bits, first)
        second = _looked_up(bits, at, places, table)
        if second and sureness[second] < _WEAK_LLR and _mends(bits, at, places, second):
            return 2
        _flip(bits, first)
    return -1


@kernel
def _frame_starts(bits: Array) -> list[tuple[int, int]]:
    """The wrong bits in its head, and the place, of each possible frame."""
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
    """From the phase symbols' LLRs. Only the frame with the best head is repaired."""
    bits = np.append(0, (llrs[1:] < 0) == (llrs[:-1] < 0))
    sureness = np.maximum(np.abs(llrs), np.abs(np.roll(llrs, -1)))
    starts = [at for _, at in _frame_starts(bits)]
    tries = [(at, Repair.NONE) for at in starts] + [(at, how) for at in starts[: bool(how)]]
    for at, repair in tries:
        for size in PAYLOAD_BYTES:
            places = np.empty(8 * (size + CRC_BYTES), np.int64)
            table = _couples_by_syndrome(len(places))
            if (couples := _repair(bits, sureness, at, places, table, int(repair))) >= 0:
                payload = np.packbits(bits[places[: 8 * size]], bitorder="little")
                return Framed(payload.tobytes(), at, couples)
    return None
