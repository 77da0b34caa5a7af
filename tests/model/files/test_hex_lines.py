"""Hex as people save it: with columns beside it, and as bits."""

import pytest

from magmsk.files.messages import parse_messages
from rtl_support import position_reports

PAYLOADS = position_reports(4)


def parsed(line, first=9):
    lines = (
        line.format(
            n=n,
            hex=p.hex(),
            spaced=p.hex(" "),
            listed=p.hex(","),
            at=21 * n,
            prefixed=", ".join(f"{byte:#04x}" for byte in p),
        )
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
        *("{n}: {prefixed}", "{n}: 168 {hex}"),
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
        ("{spaced} 1023", "may be a column"),
        ("{spaced} 10", "may be a column"),
        ("20260403 101521 {hex}", "may be a column"),
        ("17000000{n}", "time stamp"),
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


@pytest.mark.parametrize("numbers", [("01", "02"), ("10", "20", "30"), ("0000", "0015")])
def test_few_or_uneven_numbers_are_not_sent(numbers):
    lines = (f"{n} {p.hex(' ', -len(n) // 2)}" for n, p in zip(numbers, PAYLOADS, strict=False))
    assert parse_messages("\n".join(lines)).payloads == []


@pytest.mark.parametrize("width", [2, 4, 16])
def test_a_short_first_group_of_a_message_is_kept(width):
    payloads = [bytes([kind << 2]) + each[1:] for kind, each in enumerate(PAYLOADS, 1)]
    lines = (each.hex(" ", width) for each in payloads)
    assert parse_messages("\n".join(lines)).payloads == payloads


def test_a_message_wrapped_without_offsets_is_not_two():
    digits = (bytes([5 << 2]) + b"\xab" * 52).hex()
    assert parse_messages(f"{digits[:60]}\n{digits[60:]}").payloads == []


def test_bits_without_their_leading_zeros_are_refused():
    for line in (bin(int.from_bytes(PAYLOADS[0])), ", ".join(map(bin, PAYLOADS[0]))):
        assert "leading zeros" in parse_messages(line).skipped[0].reason
