from collections import Counter
from functools import reduce

import pyais
import pytest
from hypothesis import given
from hypothesis import strategies as st

from magmsk import InputError, example_payloads, read_messages, to_nmea
from magmsk.files.messages import parse_messages
from support import outside

PAYLOADS = example_payloads()
LINES = [line for payload in PAYLOADS for line in to_nmea(payload)]


def sentence(body):
    return f"!{body}*{reduce(int.__xor__, body.encode()):02X}"


def bit_string(payload):
    return "".join(f"{byte:08b}" for byte in payload)


def test_received_nmea():
    messages = read_messages(outside("received.nmea"))
    assert len(messages.payloads) == 778
    reasons = Counter(reason.split(" without")[0] for _, reason in messages.skipped)
    assert reasons == {"empty payload": 100, "fragment 1 of 2": 20}
    assert [line for line, _ in messages.skipped[:3]] == [4, 6, 13]


def test_all_types_nmea_equals_a_plain_reading_of_the_six_bit_alphabet():
    path = outside("all_types.nmea")
    messages = read_messages(path)
    assert not messages.skipped
    assert len({payload[0] >> 2 for payload in messages.payloads}) == 26
    for line, payload in zip(path.read_text().splitlines(), messages.payloads, strict=True):
        armoured, fill = line.split("*")[0].split(",")[5:7]
        wanted = "".join(f"{ord(c) - (56 if c >= '`' else 48):06b}" for c in armoured)
        wanted = wanted[: len(wanted) - int(fill)]
        assert bit_string(payload) == wanted + "0" * (-len(wanted) % 8)


def test_tag_blocks_nmea_with_a_message_between_two_fragments():
    messages = read_messages(outside("tag_blocks.nmea"))
    assert not messages.skipped
    assert [pyais.decode(*to_nmea(p)).msg_type for p in messages.payloads] == [1, 5, 1, 1]
    assert len(messages.payloads[1]) == 53


@pytest.mark.parametrize(
    "wrap",
    [
        lambda line: f"\n  {line}\t\n",
        lambda line: sentence("BSVDO" + line[6:-3]),
        lambda line: sentence("ABVDM" + line[6:-3]),
        lambda line: f"2026-05-20 09:30:10.5 {line}",
        lambda line: f"[09:30:10]{line};1779269410",
        lambda line: f"{line},d-109,S2105,1325394060",
        lambda line: f"{line} 2026-05-20T09:30:10Z",
        lambda line: f"\\s:station,c:1779269410*4A\\{line}",
        lambda line: f'1779269410,"{line}"',
        lambda line: line[:-2] + line[-2:].lower(),
    ],
)
def test_what_surrounds_a_sentence_changes_nothing(wrap):
    messages = parse_messages("\n".join(map(wrap, LINES)))
    assert (messages.payloads, messages.skipped) == (PAYLOADS, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("lines", [LINES, [p.hex() for p in PAYLOADS]], ids=["nmea", "hex"])
def test_encoding_and_line_endings_change_nothing(lines, ending, encoding, tmp_path):
    (tmp_path / "m.txt").write_bytes(ending.join([*lines, "junk"]).encode(encoding))
    messages = read_messages(tmp_path / "m.txt")
    assert messages.payloads == PAYLOADS
    assert [line for line, _ in messages.skipped] == [len(lines) + 1]


@pytest.mark.parametrize(
    "text",
    [
        "0a1b2c3d4e",
        "0X0A1B2C3D4E",
        "0a 1B 2c3d 4e",
        "0x0a, 0x1b, 0x2c, 0x3d, 0x4e,",
        "0a1b2c3d4e # x",
    ],
)
def test_hex_spellings(text):
    assert parse_messages(text).payloads == [bytes.fromhex("0a1b2c3d4e")]


def test_a_message_that_is_not_whole_bytes_is_padded_with_zeros():
    assert parse_messages(sentence("AIVDM,1,1,,A,wwwwwww,1")).payloads == [b"\xff" * 5 + b"\x80"]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (LINES[0][:-2] + "00", "checksum is 00"),
        (LINES[0][:30], "7 fields"),
        (sentence("AIVDM,1,1,,A,1234567X,0"), "alphabet"),
        (sentence("AIVDM,1,1,,A,12345678,7"), "fill bit"),
        (sentence("AIVDM,1,1,,A,12345678,"), "fill bit"),
        (sentence("AIVDM,x,1,,A,12345678,0"), "malformed"),
        (sentence("AIVDM,1,1,,A,1234,0"), "3 bytes"),
        (sentence("AIVDM,2,2,3,A,12345678,0"), "fragment 2 of 2"),
        (sentence("AIVDM,2,1,3,A,12345678,0"), "fragment 1 of 2"),
        ("$GPZDA,093010,20,05,2026,00,00*41", "neither"),
        ("1779269410", "time stamp"),
        ("1700000000 481d6f3454aabb", "may be a column"),
        ("481d6f3454aabb 1700000000", "time stamp"),
        ("0a1b2c3d4", "odd number"),
        ("ab" * 134, "134 bytes"),
        ("ff" * 127, "a code block holds 1232"),
        (sentence(f"AIVDM,1,1,,A,{'w' * 176},0"), "a code block holds 1232"),
    ],
)
def test_an_unusable_line_is_reported_and_the_rest_goes_on(line, reason):
    messages = parse_messages("\n".join([LINES[0], line, LINES[1]]))
    assert messages.payloads == PAYLOADS[:2]
    ((number, said),) = messages.skipped
    assert number == 2
    assert reason in said


@given(st.text("!AIVDM,120*Eé\\ \n", max_size=60))
def test_no_text_makes_the_reader_fail(text):
    assert parse_messages(f"!AIVDM,{text}\n{LINES[0]}").payloads[-1] == PAYLOADS[0]


def test_a_file_without_messages_or_beyond_the_limit_is_refused(tmp_path):
    (tmp_path / "m").write_text("\nhello\n")
    with pytest.raises(InputError, match="no usable message; line 2"):
        read_messages(tmp_path / "m")
    with (tmp_path / "m").open("wb") as file:
        file.truncate(65 << 20)
    with pytest.raises(InputError, match="64 MiB"):
        read_messages(tmp_path / "m")
