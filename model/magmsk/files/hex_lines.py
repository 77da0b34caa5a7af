"""Payloads as lines of hex, which may have columns of numbers beside them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from magmsk.ais.frame import MIN_PAYLOAD_BYTES
from magmsk.ais.framer import check_payloads
from magmsk.ais.nmea import has_standard_length
from magmsk.errors import InputError

_LONGEST_LINE = 10_000
_FEWEST_DIGITS, _FEWEST_BITS = 2 * MIN_PAYLOAD_BYTES, 8 * MIN_PAYLOAD_BYTES - 7
_DUMP_ROWS = (8, 16, 30, 32)  # bytes
_LABEL = re.compile(r"\[?((?:0x)?[0-9a-f]{1,16})[:)\].]\s+(?=\w\w\w?\w?,)")
_SEPARATOR = re.compile(r"[,;|\t]|[:)\].](?=\s)|(?<=\w)[:)\]](?=\w{10})")
_PREFIXED_BITS = re.compile(r"0b[01](?:0b[01]|[01])*+")
_TIME_STAMP = re.compile(r"1[5-9][0-9]{8}|20[0-9]{12}")
_HEX = re.compile(r"(?:0x)?[0-9a-f]+")
#: A count, a level, a date or a time of day.
_NUMBER = re.compile(r"[-+]?[0-9][-+0-9.:/ tz]*")
_NOT_HEX = "neither a VDM or VDO sentence nor a hex payload"
_MAY_BE_A_COLUMN = (
    "may be a column and not part of the payload: set it off with a colon, or join it to the hex"
)


class _Line(NamedTuple):
    """`column` is the number before the payload, if that is set off by more than a space."""

    column: str
    groups: list[str]


def _digits(group: str) -> str:
    return group.removeprefix("0x")


def _are_even(groups: Sequence[str]) -> bool:
    """Whether all have one width, but for a shorter last one."""
    *whole, last = (len(_digits(group)) for group in groups)
    return len(set(whole)) <= 1 and last <= min(whole, default=last)


def _split(text: str) -> _Line:
    if len(text) > _LONGEST_LINE:
        raise InputError(f"the line has over {_LONGEST_LINE:,} characters")
    text = re.split(r"#|//", text.lower())[0]
    if _PREFIXED_BITS.fullmatch(joined := re.sub(r"[\s,]", "", text)):
        return _Line("", [joined])
    if label := _LABEL.match(text):
        return _split(text[label.end() :])._replace(column=label[1])
    parts = _SEPARATOR.split(text)
    fields = [field for part in parts if (field := part.strip("\"'[( "))]
    long = [field for field in fields if len(_digits(field)) >= _FEWEST_DIGITS]
    candidates = [field for field in long if not _NUMBER.fullmatch(field)] or long
    line = _Line("", [group for field in fields for group in field.split()])
    if len(candidates) == 1 and len(fields) > 1:
        at = fields.index(candidates[0])
        is_offset = at and _HEX.fullmatch(fields[0])
        if not all(map(_NUMBER.fullmatch, fields[bool(is_offset) : at] + fields[at + 1 :])):
            raise InputError("beside the hex is a column that is no number")
        line = _Line(fields[0] if is_offset else "", fields[at].split())
    if not (line.groups and all(map(_HEX.fullmatch, line.groups))):
        raise InputError(_NOT_HEX)
    if line.column == "" and len(candidates) > 1 and not _are_even(line.groups):
        raise InputError("several columns may be the payload; keep one")
    return line


def _rise(numbers: Sequence[str]) -> bool:
    values = [int(number, 16) for number in numbers]
    return values == sorted(values) and values[0] < values[-1]


def _count(numbers: Sequence[str]) -> bool:
    """Whether three or more go up in equal steps; of 1, if they are no wider than a byte."""
    for base in (10, 16):
        if base == 16 or all(each.isdecimal() and len(each) < 20 for each in numbers):
            steps = {int(b, base) - int(a, base) for a, b in pairwise(numbers)}
            is_wide = len(_digits(numbers[0])) > 2
            if (
                len(numbers) > 2
                and len(steps) == 1
                and (steps == {1} or (is_wide and min(steps) > 0))
            ):
                return True
    return False


def _is_standard(groups: Sequence[str]) -> bool:
    digits = "".join(map(_digits, groups))
    return len(digits) % 2 == 0 and has_standard_length(bytes.fromhex(digits))


def _has_standard_part(groups: Sequence[str]) -> bool:
    """Whether it is an AIS message only without a group or two at its ends."""
    parts = (groups[1:], groups[2:], groups[:-1], groups[1:-1])
    return not _is_standard(groups) and any(map(_is_standard, parts))


def _without_column(line: _Line, firsts_rise: bool, firsts_count: bool) -> _Line:
    """Where only a space follows the first group, its width and the other lines must tell."""
    first, *rest = line.groups
    if _is_standard(line.groups) or sum(len(_digits(group)) for group in rest) < _FEWEST_DIGITS:
        return line
    width, next_width = len(_digits(first)), len(_digits(rest[0]))
    if _are_even(line.groups):
        if firsts_count and (width == next_width or not first.isdecimal()):
            raise InputError(f"the first group counts up, and {_MAY_BE_A_COLUMN}")
        return _Line(first, rest) if firsts_count else line
    if not (first.isdecimal() or first.startswith(("00", "0x")) or width % 2 or _is_standard(rest)):
        return line
    if _are_even(rest) and (width % 2 or width > next_width or (firsts_rise and len(rest) == 1)):
        return _Line(line.column or first, rest)
    raise InputError(f"the first group {_MAY_BE_A_COLUMN}")


def _bits(text: str) -> bytes:
    runs = text.split("0b")[1:]
    bits = "".join(runs)
    if not _are_even(runs) or (len(bits) % 8 and bits[0] == "1"):
        raise InputError("the bits seem to have lost leading zeros: write all 8 of each byte")
    return (int(bits, 2) << -len(bits) % 8).to_bytes(-(-len(bits) // 8))


def _payload(groups: Sequence[str], is_nmea_log: bool) -> bytes:
    text = "".join(groups)
    if len(text) >= _FEWEST_BITS + 2 and _PREFIXED_BITS.fullmatch(text):
        return _bits(text)
    if any(
        len(run) >= _FEWEST_BITS and not run.strip("01") for run in (text, "".join(groups[:-1]))
    ):
        raise InputError("only 0s and 1s: write 0b before them to mean bits, or 0x to mean hex")
    if text.isdecimal() and (is_nmea_log or _TIME_STAMP.fullmatch(" ".join(groups))):
        raise InputError("only decimal digits: taken for a time stamp (hex: add 0x)")
    *whole, last = groups
    is_unlike = whole and len(last) != len(whole[-1]) and not _is_standard(groups)
    if is_unlike and last.isdecimal() and (len(last) > len(whole[-1]) or len(whole) == 1):
        raise InputError(
            "the last group may be a time stamp or a count: put a comma before it, or no space"
        )
    if any(len(_digits(group)) % 2 for group in groups):
        raise InputError("an odd number of hex digits")
    return bytes.fromhex("".join(map(_digits, groups)))


def _wrapped(lines: Mapping[int, _Line]) -> set[int]:
    """The rows of a dump such as xxd's, whose offsets or type say that each goes on in the next."""
    found: set[int] = set()
    for (number, line), (following, after) in pairwise(lines.items()):
        length = len("".join(map(_digits, line.groups))) // 2
        if length in _DUMP_ROWS and _is_standard(line.groups + after.groups):
            found |= {number, following}
        if line.column and after.column and length in _DUMP_ROWS:
            columns = _digits(line.column)[-16:], _digits(after.column)[-16:]
            for base, digits in ((8, "01234567"), (10, "0123456789"), (16, "0123456789abcdef")):
                if (
                    not "".join(columns).strip(digits)
                    and int(columns[1], base) - int(columns[0], base) == length
                ):
                    found |= {number, following}
    return found


def hex_payloads(
    texts: Mapping[int, str], is_nmea_log: bool
) -> Iterator[tuple[int, bytes | InputError]]:
    """For each line by its number, its payload or what is wrong with it."""
    lines: dict[int, _Line] = {}
    for number, text in texts.items():
        try:
            lines[number] = _split(text)
        except InputError as error:
            yield number, error
    firsts = [line.groups[0] for line in lines.values() if len(line.groups) > 1]
    evidence = (_rise(firsts), _count(firsts)) if firsts else (False, False)
    for number, line in [*lines.items()]:
        try:
            lines[number] = _without_column(line, *evidence)
        except InputError as error:
            del lines[number]
            yield number, error
    wrapped = _wrapped(lines)
    are_flanked = all(_has_standard_part(line.groups) for line in lines.values())
    for number, line in lines.items():
        try:
            if number in wrapped:
                raise InputError(
                    "a row of a wrapped dump: give each payload one line, as xxd -p -c 256 does"
                )
            check_payloads([payload := _payload(line.groups, is_nmea_log)])
            if are_flanked:
                raise InputError(f"the first or the last group {_MAY_BE_A_COLUMN}")
            yield number, payload
        except InputError as error:
            yield number, error
