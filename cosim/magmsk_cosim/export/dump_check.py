"""Checking a user's own implementation against golden vectors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from magmsk.errors import InputError, listed, unknown
from magmsk.files.access import PathLike, blaming, read_text
from magmsk.files.vector_file import Word, parse_hex, unpack, word_width
from magmsk_cosim.bench.compare import UNKNOWN, Comparison, Expected
from magmsk_cosim.export.vcd import VcdSignals, read_vcd
from magmsk_cosim.export.vectors import read_vectors


def check_dump(
    vectors: PathLike,
    block: str,
    dump: PathLike,
    *,
    stream: str = "o",
    fields: Sequence[str] = (),
    signals: VcdSignals | None = None,
) -> Comparison:
    """Compare a hex dump, or with `signals` a VCD file, with one stream of a block's vectors.

    `fields` are those that the dump holds, most significant first; the default is the whole word.
    """
    expected = _only(read_vectors(vectors, block, stream), listed(fields))
    values = _from_vcd(dump, signals, expected.word) if signals else _from_hex(dump, expected.word)
    actual = np.array([UNKNOWN if value is None else value for value in values], np.int64)
    comparison = expected.compare(actual, "the dump")
    if "last is 1" in comparison.problem and not unpack(expected.word, actual)["last"].any():
        hint = f"; if the dump has no last bit, give the fields {_without_last(expected.word)}"
        return replace(comparison, problem=comparison.problem + hint)
    return comparison


def _without_last(word: Word) -> str:
    return ",".join(name for name in reversed(list(word)) if name != "last")


def _only(expected: Expected, fields: Sequence[str]) -> Expected:
    for name in fields:
        if name not in expected.word:
            raise unknown("field", name, expected.word)
    return expected.only(fields[::-1]) if fields else expected


def _from_vcd(path: PathLike, signals: VcdSignals, word: Word) -> list[int | None]:
    values, width = read_vcd(path, signals)
    if width != word_width(word):
        parts = ", ".join(f"{name} {word[name].width}" for name in reversed(list(word)))
        raise InputError(
            f"{path}: the data is {width} bits wide but the fields make {word_width(word)} "
            f"({parts}); name the fields that it holds, such as {_without_last(word)}"
        )
    return values


def _from_hex(path: PathLike, word: Word) -> list[int | None]:
    """One packed word a line; or, if lines have a column for each field, one field a column."""
    text, widths = read_text(path), [number.width for number in reversed(list(word.values()))]
    with blaming(path):
        if "$enddefinitions" in text:
            raise InputError("this is a VCD file, so name its clock, valid and data signals")
        lines = list(parse_hex(text))
        columns = Counter(len(values) for _, values in lines).most_common(1)[0][0] if lines else 1
        if columns == len(widths) > 1:
            for number, values in lines:
                if len(values) != columns:
                    raise InputError(f"line {number}: {len(values)} columns in place of {columns}")
            return [_joined(number, values, widths) for number, values in lines]
        if 1 < columns < len(widths):
            raise InputError(
                f"it has {columns} columns; name their fields, such as {_without_last(word)}"
            )
        return [_joined(n, [value], [sum(widths)]) for n, values in lines for value in values]


def _joined(line: int, values: list[int | None], widths: list[int]) -> int | None:
    word = 0
    for value, width in zip(values, widths, strict=True):
        if value is None:
            return None
        # Bits beyond the width may only repeat the sign, up to a whole hex digit.
        above = value >> (width - 1)
        if value >> width and (above & (above + 1) or value.bit_length() % 4):
            raise InputError(f"line {line}: {value:x} does not fit in {width} bits")
        word = word << width | value & ((1 << width) - 1)
    return word
