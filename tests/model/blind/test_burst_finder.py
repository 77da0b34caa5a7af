import itertools

import numpy as np
import pytest

from bursts import AMPLITUDE, FRAME
from magmsk import Config
from magmsk.blind.burst_finder import (
    ANGLES,
    BIN_HZ,
    BINS,
    SHARED_TAPS,
    THRESHOLD,
    cosines,
    find_bursts,
    preamble_scores,
    raw_score,
    template,
)
from magmsk.blind.channel_filter import DECIMATION, DELAY, ChannelFilter
from magmsk.blind.phasors import magnitude_in_eighths, sector, sector_tangents
from magmsk.blind.preamble import PREAMBLE_SAMPLES, preamble_waveform
from magmsk.modem.modulator import modulate
from support import OTHER_CONFIG


@pytest.mark.parametrize("hertz", [-2100, -450, 0, 1500])
@pytest.mark.parametrize("is_inverted", [False, True])
@pytest.mark.parametrize("level", [12, 1500])
def test_the_finder_gives_position_frequency_and_polarity(hertz, is_inverted, level):
    burst = np.pad(modulate(FRAME.phase ^ is_inverted, AMPLITUDE)[0, :640], 400)
    turned = level * burst * np.exp(2j * np.pi * (0.3 + hertz / 76_800 * np.arange(len(burst))))
    raw = np.rint(np.stack([turned.real, turned.imag], axis=1)).astype(int)
    at, found = find_bursts(ChannelFilter(Config())(raw), Config())[0]
    assert (at - DELAY, found.bin * BIN_HZ, found.is_inverted) == (116, hertz, is_inverted)


def plain_score(window, config):
    """The best score of one window, and the first polarity and bin that have it."""
    angles, bins = template()[1], np.arange(BINS) - BINS // 2
    trainings = angles[:PREAMBLE_SAMPLES], [*angles[:SHARED_TAPS], *angles[PREAMBLE_SAMPLES:]]
    scores, table = np.zeros((2, BINS), int), cosines(config)
    for expected, is_inverted in itertools.product(trainings, (0, 1)):
        i, q = np.zeros((2, BINS), int)
        for tap, sample in enumerate(window.tolist()):
            if any(sample):
                phase = sector(*sample, sector_tangents(config)) * ANGLES >> config.sector.width
                angle = phase - (-1) ** is_inverted * expected[tap] - bins * tap
                i += table[angle % ANGLES]
                q += table[(angle - ANGLES // 4) % ANGLES]
        scores[is_inverted] = np.maximum(scores[is_inverted], [*map(magnitude_in_eighths, i, q)])
    return scores.max(), scores.argmax()


def random_preamble(rng):
    """With either training and polarity, at any phase, on any bin."""
    clean = preamble_waveform(rng.integers(2))[::DECIMATION]
    turns = rng.random() + (rng.integers(BINS) - BINS // 2) / ANGLES * np.arange(len(clean))
    return (clean.conj() if rng.integers(2) else clean) * np.exp(2j * np.pi * turns)


def noise(rng, count):
    return rng.normal(size=2 * count).view(complex)


def as_raw(samples, level=1000):
    return np.rint(level * np.stack([samples.real, samples.imag], axis=1)).astype(np.int64)


@pytest.mark.parametrize("level", [1, 2**40])
@pytest.mark.parametrize("config", [Config(), OTHER_CONFIG], ids=["default", "other"])
def test_the_scores_of_a_stream_are_those_of_a_plain_loop(level, config):
    rng = np.random.default_rng(level)
    stream = np.concatenate([np.pad(random_preamble(rng), (0, 10)) for _ in range(3)])
    raw = as_raw(stream + 0.4 * noise(rng, len(stream)), level)
    windows = [raw[at : at + PREAMBLE_SAMPLES] for at in range(len(raw) - PREAMBLE_SAMPLES + 1)]
    plain = np.transpose([plain_score(window, config) for window in windows])
    for threshold in (0.002, 0.5, THRESHOLD):
        expected = plain * (plain[0] >= raw_score(threshold, config))
        assert expected.any()
        assert np.array_equal(preamble_scores(raw, config, threshold), expected)


@pytest.mark.parametrize("spoilt_by", [0, 1], ids=["silence", "noise"])
def test_a_score_just_at_the_threshold_counts_and_one_just_below_does_not(spoilt_by):
    """A bad start and a perfect end are the worst case for giving a window up early."""
    rng, config = np.random.default_rng(spoilt_by), Config()
    step = 1 / raw_score(1, config)
    for spoilt in rng.integers(PREAMBLE_SAMPLES * 3 // 4, size=150):
        samples = random_preamble(rng)
        samples[:spoilt] = spoilt_by * noise(rng, spoilt)
        raw = as_raw(samples)
        score, best = plain_score(raw, config)
        assert np.array_equal(preamble_scores(raw, config, score * step), [[score], [best]])
        assert not np.any(preamble_scores(raw, config, (score + 1) * step))


@pytest.mark.parametrize("count", [0, PREAMBLE_SAMPLES - 1, 3 * PREAMBLE_SAMPLES])
def test_silence_of_any_length_holds_no_burst(count):
    assert find_bursts(np.zeros((count, 2), np.int64), Config()) == []
