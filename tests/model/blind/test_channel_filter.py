import numpy as np
import pytest
from scipy import signal

from magmsk import Config
from magmsk.blind.channel_filter import ChannelFilter, channel_taps
from support import OTHER_CONFIG


def test_the_channel_filter_passes_the_burst_and_stops_what_would_alias():
    hertz, response = signal.freqz(Config().channel_tap.real(channel_taps(Config())), fs=76_800)
    decibels = 20 * np.log10(abs(response))
    assert abs(decibels[hertz < 5500]).max() < 0.05
    assert decibels[hertz > 11_600].max() < -59


@pytest.mark.parametrize("config", [Config(), OTHER_CONFIG])
def test_the_channel_filter_is_a_convolution_and_cannot_overflow(config):
    taps, full = channel_taps(config), config.rx_sample.high
    raw = np.random.default_rng(1).integers(-full, full, (400, 2))
    raw[:49, 0] = np.sign(taps) * full
    wanted = signal.lfilter(config.channel_tap.real(taps), 1, config.rx_sample.real(raw), axis=0)
    out = ChannelFilter(config)(raw)
    assert abs(config.channel.real(out) - wanted[::4]).max() <= config.channel.lsb / 2
    assert 2**config.channel.fraction_bits < out.max() <= config.channel.high
