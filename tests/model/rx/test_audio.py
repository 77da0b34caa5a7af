import numpy as np
import pyais
import pytest
import soxr
from scipy import signal

from magmsk import (
    open_recording,
    to_nmea,
)
from magmsk.sim.legacy_programs import discriminator_audio
from recordings import EXAMPLES, received, sent
from support import outside


def test_a_real_recording_gives_what_other_receivers_found_and_more():
    with open_recording(outside("long_beach.wav")) as recording:
        got = {m.payload: m.time for m in received(recording.pieces, recording.rate, offset=None)}
    known = {bytes.fromhex(line) for line in outside("long_beach.hex").read_text().split()}
    assert len(known & got.keys()) == 52
    assert len(got) >= 55

    def clock(payload):
        """The UTC second at the start of the recording, by this message."""
        report = pyais.decode(*to_nmea(payload))
        return report.second - got[payload]

    usual = np.median([clock(payload) for payload in known & got.keys() if payload[0] >> 2 == 1])
    for payload in got.keys() - known:
        report = pyais.decode(*to_nmea(payload))
        reach = 1.5 if report.msg_type == 4 else 0.5  # degrees; base stations stand high
        assert abs(report.lat - 33.75) < reach > abs(report.lon + 118.2)
        assert abs(clock(payload) - usual) < 3


@pytest.mark.parametrize(("volume", "corner_hz", "rate"), [(1, 0, 48_000), (-0.01, 150, 44_100)])
def test_audio_of_any_volume_sign_and_coupling_decodes(volume, corner_hz, rate):
    audio = discriminator_audio(sent(EXAMPLES, rate=76_800, offset=700, noise=0.02)) / 32768
    if corner_hz:
        audio = signal.lfilter(*signal.butter(1, corner_hz, "high", fs=48_000), audio)
    messages = received(volume * soxr.resample(audio, 48_000, rate), rate, offset=None)
    assert [message.payload for message in messages] == EXAMPLES
    assert {(message.snr_db, message.code) for message in messages} == {(None, None)}
