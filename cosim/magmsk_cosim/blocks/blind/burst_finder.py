"""`burst_finder` on the bench."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.burst_finder import BINS, CLEARANCE, Detection, find_bursts, preamble_scores
from magmsk.blind.channel_filter import DECIMATION
from magmsk.blind.preamble import PREAMBLE_SAMPLES, preamble_waveform
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.blind.channel import (
    OPENING,
    any_detection,
    channel_of,
    mistuned,
    raw_rails,
    samples_of,
)
from magmsk_hdl.blind.burst_finder import LAG, BurstFinder

_LAST_TRIED = Detection(BINS // 2 - 1, True)


class BurstFinderSpec(BlockSpec):
    name, component, thinning = "burst_finder", BurstFinder, 2

    def model(self, burst: Stimulus, config: Config) -> Fields:
        samples = np.pad(samples_of(burst), ((CLEARANCE, 0), (0, 0)))
        reports, (scores, _) = np.zeros((len(burst), 3), np.int64), preamble_scores(samples, config)
        for at, found in find_bursts(samples, config):
            reports[at - CLEARANCE + LAG] = *found, scores[at]
        return dict(zip(("bin", "is_inverted", "score"), reports.T, strict=True))

    def stimulus(self, transmission: Transmission) -> Stimulus:
        return Stimulus(transmission.label, sample_fields(channel_of(transmission)[0][:OPENING]))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        def burst(label: str, signal: Array, level: float = config.channel.high) -> Stimulus:
            return Stimulus(label, sample_fields(raw_rails(level * signal, config.channel)))

        yield from self.patterns(config, rng, LAG + 10)
        preamble = np.append(preamble_waveform()[::DECIMATION], np.zeros(CLEARANCE))
        for level in (1, 2, 2 * config.channel.high):
            yield burst(f"a preamble of magnitude {level}", preamble, level)
        for length in (1, LAG, LAG + 1):
            yield burst(f"a preamble's first {length} samples", preamble[:length])
        yield burst("a preamble that began too soon", np.append(preamble[1:], np.zeros(5)))
        for period in (CLEARANCE - 4, CLEARANCE + 4):
            yield burst(f"ties {period} apart", np.resize(preamble[:period], 3 * PREAMBLE_SAMPLES))
        # Their scores are near the threshold and near each other.
        for shift in (0, 1):
            for gap in (CLEARANCE, CLEARANCE + 1):
                yield burst(f"weak preambles {gap} apart", self._pairs(shift, gap, rng), 200)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from islice(self.extremes(config, rng), 8, 16, 4)
        yield _in_a_row(14, config, rng)
        yield _endless_training(_LAST_TRIED, 5 * PREAMBLE_SAMPLES, config, rng)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Every bin and polarity, since each takes its own table entries."""
        for index in range(2 * BINS):
            found = Detection(index % BINS - BINS // 2, index >= BINS)
            preamble = mistuned(preamble_waveform(index % 2)[::DECIMATION], found, rng.random())
            signal = config.channel.high * rng.random() * np.append(preamble, np.zeros(CLEARANCE))
            yield Stimulus(f"a preamble, {found}", sample_fields(raw_rails(signal, config.channel)))
        yield _in_a_row(150, config, rng)
        for found in (_LAST_TRIED, *(any_detection(rng) for _ in range(3))):
            yield _endless_training(found, 30 * PREAMBLE_SAMPLES, config, rng)

    def _pairs(self, shift: int, gap: int, rng: Rng) -> Array:
        preamble, pairs = preamble_waveform(shift)[::DECIMATION], []
        for _ in range(6):
            pair = rng.normal(0, 0.2, (PREAMBLE_SAMPLES + gap, 2)) @ [1, 1j]
            for start in (0, gap):
                found = any_detection(rng)
                pair[start : start + PREAMBLE_SAMPLES] += mistuned(preamble, found, rng.random())
            pairs.append(pair)
        return np.concatenate([*pairs, np.zeros(CLEARANCE)])


def _impaired(label: str, signal: Array, config: Config, rng: Rng) -> Stimulus:
    """With noise, some samples lost, and the silence after which the last peak is reported."""
    noisy = (signal + rng.normal(0, 0.1, (len(signal), 2)) @ [1, 1j]) * config.channel.high
    noisy *= 2 ** -rng.exponential(2, len(signal)) * (rng.random(len(signal)) > 0.04)
    return Stimulus(label, sample_fields(raw_rails(np.pad(noisy, (0, CLEARANCE)), config.channel)))


def _in_a_row(count: int, config: Config, rng: Rng) -> Stimulus:
    """Only a detection shows a score, so these leave no room between them."""
    preambles = [
        mistuned(preamble_waveform(shift)[::DECIMATION], any_detection(rng), rng.random())
        for shift in np.resize([1, 0, 1], count).tolist()
    ]
    return _impaired(f"{count} preambles in a row", np.concatenate(preambles), config, rng)


def _endless_training(found: Detection, length: int, config: Config, rng: Rng) -> Stimulus:
    """Its peaks are close in time and in height, and both preambles fit it about as well."""
    training = np.resize(preamble_waveform()[::DECIMATION][8:16], length)
    return _impaired(f"endless training, {found}", mistuned(training, found), config, rng)
