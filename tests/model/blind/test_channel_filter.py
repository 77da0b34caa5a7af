import numpy as np
import pytest
from scipy import signal

from magmsk import Config
from magmsk.blind.channel_filter import ChannelFilter, channel_taps
from magmsk.fixed import round_off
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


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_host_s_widest_words_are_filtered_exactly_in_any_pieces(order):
    config, raw = Config(), np.random.default_rng(2).integers(-(2**43), 2**43, (400, 2))
    sums = np.transpose([np.convolve(rail, channel_taps(config))[:400:4] for rail in raw.T])
    point = config.rx_sample.fraction_bits + config.channel_tap.fraction_bits
    pieces = np.split(np.asarray(raw, order=order), [0, 1, 2, 7, 201])
    out = np.concatenate(list(map(ChannelFilter(config), pieces)))
    assert np.array_equal(out, round_off(sums, config.channel.cast_from(point)))
