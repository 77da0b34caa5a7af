"""Hex as people save it: with columns beside it, and as bits."""

import pytest

from magmsk.files.messages import parse_messages
from rtl_support import position_reports

PAYLOADS = position_reports(4)


def parsed(line, first=9):
    lines = (
        line.format(n=n, hex=p.hex(), spaced=p.hex(" "), listed=p.hex(","), at=21 * n)
        for n, p in enumerate(PAYLOADS, first)
    )
    return parse_messages("\n".join(lines))


@pytest.mark.parametrize("first", [0, 9, 10, 998])
@pytest.mark.parametrize(
    "line",
    [
        *("{n},{hex}", "{n};{hex};", "{n}\t{hex}", "{n:6}\t{hex}", "{n} {hex}", "{n:04} {hex}"),
        *("{n}: {spaced}", "{n}:{hex}", "{n}) {hex}", "{n}. {hex}", "[{n}] {hex}", "{n} | {hex}"),
        *("{n:02},{spaced}", "{n:04} {spaced}", "{n:04},{listed}", '"{n}","{hex}"'),
        *("{at:08x}: {spaced}", "0x{at:04X}  {spaced}", "{at:04x} {hex}", "{at:x},{hex}"),
        *(
            "{hex},{n}",
            "{n},{hex},-87.5",
            "{hex}\t{n}",
            "17000000{n:04},{hex}",
            "17000000{n:04} {hex}",
        ),
        "2026-05-20 09:30:10.5,{n},{hex}",
    ],
)
def test_a_column_of_numbers_is_no_part_of_the_payload(line, first):
    messages = parsed(line, first)
    assert (messages.payloads, messages.skipped) == (PAYLOADS, [])


@pytest.mark.parametrize("width", [1, 2, 4, 8, 16])
@pytest.mark.parametrize("separator", [" ", ", 0x"])
def test_groups_of_any_width_are_one_payload(width, separator):
    lines = (each.hex(" ", -width).replace(" ", separator) for each in PAYLOADS)
    assert parse_messages("\n".join(lines)).payloads == PAYLOADS


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{n} {spaced}", "counts up"),
        ("{n},{listed}", "counts up"),
        ("04 {hex}", "may be a column"),
        ("{hex} {n}", "last group"),
        ("{hex},{hex}ff", "several columns"),
        ("{hex},b", "no number"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(line, cause):
    messages = parsed(line, 10)
    assert not messages.payloads
    assert [cause in reason for _, reason in messages.skipped] == [True] * len(PAYLOADS)


@pytest.mark.parametrize("offset", ["{:08x}:", "{:07o}", "{:04x} "])
def test_the_rows_of_a_wrapped_dump_are_not_messages(offset):
    data = PAYLOADS[0] + PAYLOADS[1]
    rows = (f"{offset.format(at)} {data[at : at + 16].hex(' ')}" for at in range(0, len(data), 16))
    messages = parse_messages("\n".join(rows))
    assert (messages.payloads, len(messages.skipped)) == ([], 3)
    assert "wrapped dump" in messages.skipped[0].reason


@pytest.mark.parametrize("separator", ["", " ", ","])
def test_bits_need_a_prefix(separator):
    bits = separator.join(f"{byte:08b}" for byte in PAYLOADS[0])
    ((_, reason),) = parse_messages(bits).skipped
    assert "0b" in reason and "0x" in reason
    assert parse_messages(f"0b{bits}").payloads == PAYLOADS[:1]
    assert parse_messages(f"0x{bits}").payloads == [bytes.fromhex(bits.replace(",", ""))]
