import numpy as np
import pytest

from bursts import AMPLITUDE, FRAME
from magmsk import Config
from magmsk.blind.burst_finder import BIN_HZ, find_bursts
from magmsk.blind.channel_filter import DELAY, ChannelFilter
from magmsk.modem.modulator import modulate


@pytest.mark.parametrize("hertz", [-2100, -450, 0, 1500])
@pytest.mark.parametrize("is_inverted", [False, True])
@pytest.mark.parametrize("level", [12, 1500])
def test_the_finder_gives_position_frequency_and_polarity(hertz, is_inverted, level):
    burst = np.pad(modulate(FRAME.phase ^ is_inverted, AMPLITUDE)[0, :640], 400)
    turned = level * burst * np.exp(2j * np.pi * (0.3 + hertz / 76_800 * np.arange(len(burst))))
    raw = np.rint(np.stack([turned.real, turned.imag], axis=1)).astype(int)
    at, found = find_bursts(ChannelFilter(Config())(raw))[0]
    assert (at - DELAY, found.bin * BIN_HZ, found.is_inverted) == (116, hertz, is_inverted)
