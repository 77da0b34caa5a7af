from pathlib import Path

import pytest

from magmsk import open_recording
from magmsk.files.names import parse_name
from sample_files import CS16, chunk, fmt, riff


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("baseband_162000000Hz_10-15-00_03-04-2026.wav", (162e6, None, None)),
        ("SDRSharp_20260304_101500Z_161975000Hz_IQ.wav", (161.975e6, None, None)),
        ("HDSDR_20260304_101500Z_162025kHz_RF.wav", (162.025e6, None, None)),
        ("04-Mar-2026 101500.123 162.000MHz 000.wav", (162e6, None, None)),
        ("ais_96kHz_161.975mhz.cs16", (161.975e6, None, None)),
        ("g001_162M_250k.cu8", (162e6, None, None)),
        ("gqrx_20260304_101500_162000000_1800000_fc.raw", (162e6, 1.8e6, "cf32")),
        ("ais_2.4MHz.cu8", (None, None, None)),
        ("161.975MHz_and_162.025MHz.wav", (None, None, None)),
        ("162MHz/harbour_30Min.wav", (None, None, None)),
    ],
)
def test_what_a_name_says(name, expected):
    assert parse_name(Path(name)) == expected


@pytest.mark.parametrize(
    ("name", "options", "center", "warning"),
    [
        ("a_162000000Hz.wav", {}, 162e6, ""),
        ("a_162000000Hz.wav", {"audio": True}, None, ""),
        ("a_433MHz.wav", {}, None, "leaves no AIS channel in the band"),
    ],
)
def test_a_name_gives_the_centre_of_i_and_q_with_a_channel_in_it(
    name, options, center, warning, tmp_path
):
    (tmp_path / name).write_bytes(riff(fmt(), chunk(b"data", CS16)))
    warnings = []
    with open_recording(tmp_path / name, warn=warnings.append, **options) as recording:
        assert recording.center == center
    assert [warning in each for each in warnings] == [True] * bool(warning)
