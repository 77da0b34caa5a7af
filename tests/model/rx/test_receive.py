import numpy as np
import pytest

from magmsk import (
    InputError,
    baseband,
    open_recording,
    read_messages,
    receive,
    write_samples,
)
from recordings import EXAMPLES, payloads, sent
from support import outside


@pytest.mark.parametrize(
    "rate", [48_000, 96_000, 192_000, 250_000, 384_000, 960_000, 1_024_000, 2_048_000]
)
def test_messages_of_any_length_survive_every_format(rate, tmp_path):
    messages = [*EXAMPLES, *map(np.random.default_rng(1).bytes, range(5, 54, 6)), bytes(range(133))]
    offset = 25_000 * (rate > 48_000)
    pieces = list(baseband(messages, rate=rate, offset=offset, every=1))
    for extension in ("cf32", "cs16", "cs8", "cu8", "wav", "sigmf-meta", "sigmf"):
        write_samples(path := tmp_path / f"x.{extension}", pieces, rate=rate)
        with open_recording(path, rate=rate) as recording:
            assert payloads(recording.pieces, rate, offset=offset) == messages


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (np.zeros((9, 2)), {}, "rows of complex"),
        ([1j, 2j], {}, "rows of complex"),
        (None, {}, "rows of complex"),
        (np.zeros(9, complex), {"offset": "25k"}, "number"),
        (np.zeros(9), {"offset": 25_000}, "audio"),
        (np.zeros(9, complex), {"offset": 40_000}, "offset"),
        (np.zeros(9, complex), {"offset": np.nan}, "offset"),
        (np.zeros(9, complex), {"center": 100e6}, "neither AIS channel"),
        (np.zeros(9, complex), {"channel": "C"}, "channel"),
        (np.zeros(9, complex), {"center": 161.975e6, "channel": "B"}, "outside"),
    ],
)
def test_bad_arguments_are_refused_at_once(samples, options, cause):
    with pytest.raises(InputError, match=cause):
        receive(samples, 96_000, **options)


def test_real_messages_of_every_type_come_back():
    messages = read_messages(outside("all_types.nmea")).payloads
    assert len({message[0] >> 2 for message in messages}) == 26
    assert payloads(sent(messages, every=1)) == messages
