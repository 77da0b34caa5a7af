"""Checking a user's own implementation against golden vectors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from magmsk.errors import InputError, check_range, listed, unknown, whole
from magmsk.files.access import PathLike, blaming, read_text
from magmsk.files.vector_file import Word, parse_hex, unpack, word_width
from magmsk_cosim.bench.compare import UNKNOWN, Comparison, Expected
from magmsk_cosim.export.inner_check import compare_inner_values
from magmsk_cosim.export.inner_dump import Dump, read_dump
from magmsk_cosim.export.inner_values import Trace, inner_names
from magmsk_cosim.export.vcd import VcdSignals, read_signals, read_vcd
from magmsk_cosim.export.vectors import read_trace, read_vectors


def check_dump(
    vectors: PathLike,
    block: str,
    dump: PathLike,
    *,
    stream: str = "o",
    fields: Sequence[str] = (),
    signals: VcdSignals | None = None,
    packed: int | None = None,
) -> Comparison:
    """Compare a hex dump, or with `signals` a VCD file, with one stream of a block's vectors.

    `fields` are those that the dump holds, most significant first; the default is the whole word.

    `stream` may name an inner value, and `dump` may be a folder with a file for each of several.
    Then `fields` are the indices before the values, and `packed` is a value's width in wider words.
    """
    if Path(dump).is_dir() or stream in inner_names(block):
        return _check_inner_values(vectors, block, Path(dump), stream, fields, signals, packed)
    if packed is not None:
        raise InputError(f"only inner values are packed, and {stream} is not one of {block}'s")
    expected = _only(read_vectors(vectors, block, stream), listed(fields))
    values = _from_vcd(dump, signals, expected.word) if signals else _from_hex(dump, expected.word)
    actual = np.array([UNKNOWN if value is None else value for value in values], np.int64)
    comparison = expected.compare(actual, "the dump")
    if "last is 1" in comparison.problem and not unpack(expected.word, actual)["last"].any():
        hint = f"; if the dump has no last bit, give the fields {_without_last(expected.word)}"
        return replace(comparison, problem=comparison.problem + hint)
    return comparison


def _check_inner_values(
    vectors: PathLike,
    block: str,
    dump: Path,
    stream: str,
    fields: Sequence[str],
    signals: VcdSignals | None,
    packed: int | None,
) -> Comparison:
    if packed is not None:
        check_range("packed", packed, 1, 64)
        packed = whole("packed", packed)

    def read(name: str, path: Path) -> tuple[Trace, Dump]:
        trace = read_trace(vectors, block, name)
        if signals:
            lines = [(f"word {n}", row) for n, row in enumerate(read_signals(path, signals)[0])]
        else:
            lines = [(f"line {n}", words) for n, words in _hex_lines(path)]
        with blaming(path):
            return trace, read_dump(lines, trace, listed(fields), packed)

    if not dump.is_dir():
        return compare_inner_values([read(stream, dump)])
    if signals:
        raise InputError(f"{dump}: a folder holds hex dumps; check a VCD file one value at a time")
    files, others = _named_files(dump, block, stream)
    comparison = compare_inner_values([read(name, path) for name, path in files.items()])
    notes = [f"not compared: {', '.join(others)}"] if others else []
    return replace(comparison, notes=(*comparison.notes, *notes))


def _named_files(folder: Path, block: str, stream: str) -> tuple[dict[str, Path], list[str]]:
    """The file of each inner value that has one, or only that of `stream`; and the other files."""
    if not (names := inner_names(block)):
        raise InputError(f"{folder}: is a folder, but {block} has no inner values; name one file")
    if stream in names:
        names = [stream]
    elif stream != "o":
        raise unknown("inner value", stream, names)
    with blaming(folder):
        paths = sorted(folder.iterdir())
        files: dict[str, Path] = {}
        for path in paths:
            if (name := path.stem.lower()) in names and files.setdefault(name, path) != path:
                raise InputError(f"both {files[name].name} and {path.name} would be {name}")
        if not files:
            raise InputError(f"it has none of {', '.join(f'{name}.hex' for name in names)}")
    return files, [path.name for path in paths if path not in files.values()]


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


def _hex_lines(path: PathLike) -> list[tuple[int, list[int | None]]]:
    text = read_text(path)
    with blaming(path):
        if "$enddefinitions" in text:
            raise InputError("this is a VCD file, so name its clock, valid and data signals")
        return list(parse_hex(text))


def _from_hex(path: PathLike, word: Word) -> list[int | None]:
    """One packed word a line; or, if lines have a column for each field, one field a column."""
    lines, widths = _hex_lines(path), [number.width for number in reversed(list(word.values()))]
    with blaming(path):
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
