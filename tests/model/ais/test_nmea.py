import pytest
from hypothesis import given
from hypothesis import strategies as st

from magmsk import to_nmea
from magmsk.ais.fragments import Fragment, assemble
from magmsk.ais.nmea import Tags, parse_sentence
from magmsk.files.messages import parse_messages


@given(st.binary(min_size=5, max_size=126))
def test_any_payload_survives_nmea(payload):
    lines = to_nmea(payload, "B", 13)
    assert max(map(len, lines)) <= 80
    assert parse_messages("\n".join(lines)).payloads == [payload]


@pytest.mark.parametrize(
    ("order", "message", "unused"),
    [
        ([1, 2, 3], [0, 1, 2], []),
        ([1, 1, 2, 3], [1, 2, 3], [0]),
        ([3, 1, 2, 3, 1], [1, 2, 3], [0, 4]),
        ([1, 3, 2], [], [0, 1, 2]),
        ([1, 2, 2, 3], [], [0, 1, 2, 3]),
    ],
)
def test_fragments_are_joined_only_in_sequence(order, message, unused):
    parts = [parse_sentence(text) for text in to_nmea(bytes(126))]
    whole, left = assemble([Fragment(line, parts[n - 1], Tags()) for line, n in enumerate(order)])
    assert [part.line for each in whole for part in each] == message
    assert sorted(line for line, _ in left) == unused
