"""Two channels against one, on bursts of the same Es/N0."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy import signal

from magmsk import Config
from magmsk.device.core_model import Receiver
from magmsk.sim.capture import Scene, capture
from magmsk.sim.noise import generator
from magmsk_cosim.b210.streams import digitised


def lost(samples, sent, channels, channel):
    receiver = Receiver(Config(), channels=channels)
    found = receiver.feed(digitised(samples)) + receiver.finish()
    decoded = (each.attempt.decoded for each in found if each.channel == channel)
    return len({burst.payload for burst in sent} - {each.found.payload for each in decoded if each})


@pytest.mark.parametrize(
    ("channel", "changes"),
    [(0, {"level_dbfs": -75}), (1, {"level_dbfs": -50, "neighbour_db": 40})],
    ids=["faint on A", "on B, with A 40 dB stronger"],
)
def test_each_of_two_channels_is_as_sensitive_as_one_alone(channel, changes):
    scene = replace(Scene(rate=153_600, offset_hz=50_000 * channel - 25_000), **changes)
    pieces, sent = zip(*islice(capture(scene, 4, generator(channel)), 600), strict=True)
    wide = np.concatenate(pieces)
    turns = scene.offset_hz / scene.rate * np.arange(len(wide))
    narrow = signal.resample_poly(wide * np.exp(-2j * np.pi * turns), 1, 2, window=("kaiser", 9))
    alone = lost(narrow, sent, 1, 0)
    # A tenth of a dB is a fifth more here.
    assert 50 < lost(wide, sent, 2, channel) < 1.15 * alone < 200
