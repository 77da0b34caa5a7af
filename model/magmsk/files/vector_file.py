"""Hex files that Verilog's `$readmemh` reads: one packed stream word a line."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError
from magmsk.fixed import Format

#: The fields of a word, from the least significant bit up.
Word = Mapping[str, Format]
#: Raw values for each field.
Fields = Mapping[str, Array]
_COMMENT = re.compile(r"//[^\n]*|#[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
_ONLY_DIGITS = re.compile(r" *[0-9a-f][0-9a-f ]*")


def word_width(word: Word) -> int:
    return sum(number.width for number in word.values())


def _with_offsets(word: Word) -> Iterator[tuple[str, Format, int]]:
    offset = 0
    for name, number in word.items():
        yield name, number, offset
        offset += number.width


def describe_fields(word: Word) -> list[str]:
    """Lines such as `[15:0] q s0.15`, from the most significant field down."""
    return [
        f"[{offset + number.width - 1}:{offset}] {name} {number.size}"
        for name, number, offset in reversed(list(_with_offsets(word)))
    ]


def pack(word: Word, fields: Fields) -> Array:
    """One non-negative integer for each word. A value that its field cannot hold is an error."""
    packed = np.zeros(1, np.int64)
    for name, number, offset in _with_offsets(word):
        raw = np.asarray(fields[name], np.int64)
        if np.any((raw < number.low) | (raw > number.high)):
            raise InputError(f"a value of {name} does not fit {number.size}")
        packed = packed | (raw & ((1 << number.width) - 1)) << offset
    return packed


def unpack(word: Word, packed: Array) -> dict[str, Array]:
    return {
        name: (((packed >> offset) - number.low) & ((1 << number.width) - 1)) + number.low
        for name, number, offset in _with_offsets(word)
    }


def format_hex(title: str, word: Word, bursts: list[tuple[str, Array]]) -> str:
    """The text of a vector file, with a comment before each burst."""
    width, count = word_width(word), sum(len(packed) for _, packed in bursts)
    lines = [f"// {title}: {count} words of {width} bits"]
    lines += [f"//   {field}" for field in describe_fields(word)]
    texts = [
        f"// burst {n}: {label}\n{_lines(packed, width)}"
        for n, (label, packed) in enumerate(bursts)
    ]
    return "\n".join(lines) + "\n" + "".join(texts)


def _lines(packed: Array, width: int) -> str:
    """All at once, since co-simulation writes millions of words."""
    lines = np.frombuffer(packed.astype(">u8").tobytes().hex("\n", 8).encode() + b"\n", np.uint8)
    return lines.reshape(-1, 17)[:, -1 - -(-width // 4) :].tobytes().decode() if len(packed) else ""


def parse_hex(text: str) -> Iterator[tuple[int, list[int | None]]]:
    """Each line's number and values. A value with an x, z or u digit is None."""

    def blanked(comment: re.Match[str]) -> str:
        if comment[1] == "":
            line = text.count("\n", 0, comment.start()) + 1
            raise InputError(f"line {line}: the comment that begins here never ends")
        return "\n" * comment[0].count("\n")  # keeps line numbers

    for number, line in enumerate(_COMMENT.sub(blanked, text).lower().split("\n"), 1):
        if _ONLY_DIGITS.fullmatch(line):  # the usual line, many times as fast
            yield number, [int(token, 16) for token in line.split()]
            continue
        values: list[int | None] = []
        for token in re.findall(r"[^\s,;\"]+", line):
            digits = re.sub(r"^(0x(?=[0-9a-f])|[0-9]*'h)", "", token).replace("_", "")
            if re.fullmatch("[0-9a-f]+", digits):
                values.append(int(digits, 16))
            elif re.fullmatch("[0-9a-fxzu]+", digits):
                values.append(None)
            elif not re.fullmatch("@[0-9a-f]+", token):
                raise InputError(f"line {number}: {token[:40]!r} is not a hex number")
        if values:
            yield number, values
