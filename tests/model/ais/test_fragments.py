"""Long messages from several stations, and wrong fill counts."""

from functools import reduce

import pytest

from magmsk import to_nmea
from magmsk.ais.fragments import MOST_LINES_APART
from magmsk.files.messages import parse_messages
from magmsk.sim.noise import generator

NORTH, SOUTH = (bytes([5 << 2]) + generator(n).bytes(52) for n in range(2))
(N1, N2), (S1, S2) = to_nmea(NORTH), to_nmea(SOUTH)
(OTHER,) = to_nmea(bytes([1 << 2]) * 21)


def parsed(*lines):
    return parse_messages("\n".join(lines))


@pytest.mark.parametrize(
    "tags",
    [
        ("g:1-2-7", "g:1-2-8", "g:2-2-7", "g:2-2-8"),
        ("s:north,c:1", "s:south,c:1", "s:north", "s:south"),
        ("g:1-2-7,s:north", "g:1-2-7,s:south", "s:north,g:2-2-7", "s:south,g:2-2-7"),
        ("c:1,g:1-2-7,s:north", "g:1-2-8,s:south", "g:2-2-7", "g:2-2-8"),
        ("1G2:7,s:north", "1G2:8,s:north", "2G2:7", "2G2:8"),
    ],
)
def test_tag_blocks_keep_two_stations_apart(tags):
    lines = (f"\\{tag}*00\\{line}" for tag, line in zip(tags, (N1, S1, N2, S2), strict=True))
    assert (messages := parsed(*lines)).payloads == [NORTH, SOUTH]
    assert not messages.skipped


def test_one_station_s_first_fragment_does_not_take_another_s_second():
    assert parsed(f"\\s:north*00\\{N1}", f"\\s:south*00\\{S2}").payloads == []
    assert parsed(f"\\s:north*00\\{N1}", N2).payloads == [NORTH]


@pytest.mark.parametrize(
    "lines",
    [
        (f"\\g:1-2-5,s:north*00\\{N1}", S2),
        (f"{N1},r003669945,1700000000", f"{S2},r003669999,1700000000"),
        (f"\\c:1700000000*00\\{N1}", f"\\c:1700009000*00\\{S2}"),
        (N1, N2[:-2] + "00", S1[:-2] + "00", S2),
    ],
)
def test_other_signs_of_two_messages_are_heeded(lines):
    assert parsed(*lines).payloads == []


def test_without_tags_interleaved_messages_are_left_out_unless_they_are_the_same():
    messages = parsed(N1, S1, N2, S2, OTHER)
    assert (len(messages.payloads), [line for line, _ in messages.skipped]) == (1, [1, 2, 3, 4])
    assert parsed(N1, N1, N2, N2).payloads == [NORTH, NORTH]
    assert parsed(N1, S1, S2, N1, N2).payloads == [SOUTH, NORTH]


@pytest.mark.parametrize(
    ("apart", "is_joined"), [(MOST_LINES_APART, True), (MOST_LINES_APART + 1, False)]
)
def test_an_orphan_expires(apart, is_joined):
    assert (NORTH in parsed(N1, *[OTHER] * (apart - 1), N2).payloads) == is_joined


def with_fill(payload, fill):
    *lines, last = to_nmea(payload)
    body = f"{last[1:-4]}{fill}"
    return *lines, f"!{body}*{reduce(int.__xor__, body.encode()):02X}"


@pytest.mark.parametrize("fill", range(6))
@pytest.mark.parametrize(
    ("kind", "length"), [(5, 53), (1, 21), (24, 20), (27, 12), (8, 22), (6, 23), (21, 34)]
)
def test_a_wrong_fill_count_neither_adds_a_byte_nor_loses_a_bit(kind, length, fill):
    payload = bytes([kind << 2]) + b"\xff" * (length - 1)
    assert parsed(*with_fill(payload, fill)).payloads == [payload]


def test_a_text_s_last_character_is_kept():
    body = "AIVDM,1,1,,A,>00000048,0"  # 54 bits, of which the last six are a letter
    (payload,) = parsed(f"!{body}*{reduce(int.__xor__, body.encode()):02X}").payloads
    assert len(payload) == 7
