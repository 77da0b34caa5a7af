import binascii

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from magmsk import InputError, baseband
from magmsk.ais.deframer import deframe
from magmsk.ais.frame import BLOCK_START, MAX_BLOCK_BITS
from magmsk.ais.framer import block_length, frame, frame_one
from magmsk_cosim.blocks.stimuli import stuffed_to
from support import bits, outside_rows

payloads = st.binary(min_size=5, max_size=126)


def test_frames_and_code_blocks_equal_the_model_written_rows():
    rows = outside_rows("air_interface.csv")
    assert len(rows) == 13
    for row in rows:
        frames = frame_one(bytes.fromhex(row["payload_hex"]))
        assert np.array_equal(frames.bits[0, 8 : frames.lengths[0] - 8], bits(row["frame_bits"]))
        assert np.array_equal(frames.block[0], bits(row["code_block"]))
        assert deframe(bits(row["code_block"])[None]).messages()[0].hex() == row["payload_hex"]


def body_of(payload):
    frames = frame_one(payload)
    return "".join(map(str, frames.bits[0, BLOCK_START : frames.lengths[0] - 16]))


def test_crc_has_the_catalogue_check_value():
    unstuffed = body_of(b"123456789").replace("111110", "11111")
    assert int(unstuffed[-16:][::-1], 2) == 0x906E


@given(payloads)
def test_body_is_the_stuffed_payload_and_the_standard_library_s_crc(payload):
    sent = "".join(f"{byte:08b}"[::-1] for byte in payload)
    crc = binascii.crc_hqx(int(sent, 2).to_bytes(len(payload)), 0xFFFF) ^ 0xFFFF
    assert body_of(payload) == f"{sent}{crc:016b}".replace("11111", "111110")


def test_nrzi_changes_on_a_zero_and_starts_the_training_at_minus_one():
    frames = frame_one(b"hello")
    length = frames.lengths[0]
    assert frames.phase[0, 8] == 1
    assert np.array_equal(np.diff(frames.phase[0, :length]) == 0, frames.bits[0, 1:length])


@pytest.mark.parametrize("length", range(127, 134))
def test_a_long_payload_is_framed_if_its_stuffed_block_fits(length):
    rng = np.random.default_rng(length)
    fullest, too_full = (stuffed_to(size, length, rng) for size in (1232, 1233))
    assert len(body_of(fullest)) == block_length(fullest) == 1232
    assert deframe(frame_one(fullest).block).messages() == [fullest]
    for refusing in (
        lambda: block_length(too_full),
        lambda: frame(np.frombuffer(fullest + too_full, np.uint8).reshape(2, -1)),
        lambda: baseband([fullest, too_full]),
    ):
        with pytest.raises(InputError, match=f"{length} bytes has 1233 bits .* holds 1232"):
            refusing()


def test_all_ones_make_the_longest_block():
    assert frame_one(b"\xff" * 126).block.shape[1] == MAX_BLOCK_BITS


@pytest.mark.parametrize("length", [0, 4, 134])
def test_illegal_lengths_are_refused(length):
    with pytest.raises(InputError, match=f"{length} bytes"):
        frame_one(bytes(length))
