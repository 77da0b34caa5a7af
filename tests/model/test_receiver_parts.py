"""The blind receiver's integer parts against floating point, and the recordings that test it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from magmsk import Code, Config, Link
from magmsk.ais.framer import frame_one
from magmsk.blind.burst_finder import BIN_HZ, find_bursts
from magmsk.blind.channel_filter import DELAY, ChannelFilter, channel_taps
from magmsk.blind.phasors import SECTORS, magnitude_in_eighths, sector
from magmsk.modem.modulator import modulate
from magmsk.modem.transmitter import amplitude_bits
from magmsk.modem.waveform import waveform
from magmsk.rx.tuner import DcBlocker
from magmsk.sim.blind import BlindExperiment, IdealDiscriminator
from magmsk.sim.capture import Scene, capture
from magmsk.sim.noise import complex_noise, generator
from support import OTHER_CONFIG, error_db

FRAME = frame_one(b"a message of 21 bytes")
AMPLITUDE = amplitude_bits(FRAME.block, Code.CONV, FRAME.phase.shape[1])
PARTS = st.integers(-(2**44), 2**44)


@given(PARTS, PARTS)
def test_direction_and_length_are_near_the_true_ones(i, q):
    if i or q:
        turn = np.angle(complex(i, q) * np.exp(-2j * np.pi * sector(i, q) / SECTORS))
        assert abs(turn) < 1.15 * np.pi / SECTORS
        assert magnitude_in_eighths(i, q) == pytest.approx(8 * abs(complex(i, q)), rel=0.031)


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


@pytest.mark.parametrize("hertz", [-2100, -450, 0, 1500])
@pytest.mark.parametrize("is_inverted", [False, True])
@pytest.mark.parametrize("level", [12, 1500])
def test_the_finder_gives_place_frequency_and_polarity(hertz, is_inverted, level):
    burst = np.pad(modulate(FRAME.phase ^ is_inverted, AMPLITUDE)[0, :640], 400)
    turned = level * burst * np.exp(2j * np.pi * (0.3 + hertz / 76_800 * np.arange(len(burst))))
    raw = np.rint(np.stack([turned.real, turned.imag], axis=1)).astype(int)
    at, found = find_bursts(ChannelFilter(Config())(raw))[0]
    assert (at - DELAY, found.bin * BIN_HZ, found.is_inverted) == (116, hertz, is_inverted)


def test_a_strong_burst_on_the_centre_leaves_the_dc_estimate_alone():
    frame = (complex_noise(generator(1), (9600,), 1e-6) + (0.2 - 0.1j)).astype(np.complex64)
    frame[:2000] += 0.7 * modulate(*np.array([[[0, 1] * 125], [[0] * 250]]), ramps=False)[0]
    assert abs(DcBlocker()(frame)[2000:].mean()) < 1e-4


def test_the_recordings_have_the_modulator_s_waveform():
    length = FRAME.lengths[0]
    ours = waveform(FRAME.phase[0, :length], AMPLITUDE[0, :length], np.arange(8 * length) / 8, 0.4)
    assert error_db(ours[64:-64], modulate(FRAME.phase, AMPLITUDE)[0, 64 : 8 * length - 64]) < -80


@pytest.mark.parametrize("code", ["none", "conv"])
def test_the_recordings_have_the_stated_level_and_noise(code):
    scene = Scene(Link(code=code), gap_symbols=(100, 100))
    pieces = np.array([piece[:3300] for piece, _ in capture(scene, 7, generator(2))])
    noise, both = (np.mean(abs(part) ** 2) for part in (pieces[:, :1000], pieces[:, 1420:3220]))
    assert 10 * np.log10(both - noise) == pytest.approx(-18, abs=0.05)
    assert 10 * np.log10(10 * (both - noise) / noise) == pytest.approx(7, abs=0.05)


def test_an_experiment_counts_lost_wrong_and_repeated_messages():
    class Careless(IdealDiscriminator):
        def payloads(self, pieces, scene, sent):
            return [burst.payload for burst in sent[3:]] + [b"made up", sent[5].payload]

    outcomes = BlindExperiment(Scene(Link(payload_bytes=8)), (Careless(),)).run(10, 0)
    assert np.flatnonzero(outcomes & 1).tolist() == [0, 1, 2]
    assert np.count_nonzero(outcomes & 2) == 2
