"""The blocks between the converter and the burst decoder."""

import zlib
from collections.abc import Iterator

import numpy as np

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk.fixed import Format
from magmsk.receiver import channel_filter
from magmsk.receiver.burst import LEAD, SAMPLES, cut
from magmsk.receiver.burst_finder import (
    ANGLES,
    BINS,
    CLEARANCE,
    HEAD_SAMPLES,
    Detection,
    find_bursts,
    head_scores,
    head_waveform,
)
from magmsk.receiver.channel_filter import DECIMATION, DELAY, PER_SYMBOL, channel_taps
from magmsk.sim.noise import generator
from magmsk_cosim.blocks.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bursts import Burst
from magmsk_cosim.transmission import Transmission
from magmsk_hdl.burst_cutter import BurstCutter
from magmsk_hdl.burst_finder import LAG, BurstFinder
from magmsk_hdl.channel_filter import ChannelFilter

#: The channel sample at which a transmission's training sequence begins.
_HEAD_START = RAMP_SYMBOLS * PER_SYMBOL + DELAY
#: The filter and the finder treat all samples alike, so they get a transmission only this far.
_OPENING = _HEAD_START + LAG + CLEARANCE


def _samples(burst: Burst) -> Array:
    return np.stack([burst.fields["i"], burst.fields["q"]], axis=1).astype(np.int64)


def _rails(signal: Array, number: Format) -> Array:
    rails = np.rint(np.stack([signal.real, signal.imag], axis=1))
    return np.clip(rails, number.low, number.high).astype(np.int64)


def _mistuned(signal: Array, found: Detection, turns: float = 0, per_sample: int = 1) -> Array:
    phase = turns + found.bin * np.arange(len(signal)) / (ANGLES * per_sample)
    return (signal.conj() if found.is_inverted else signal) * np.exp(2j * np.pi * phase)


def channel_of(transmission: Transmission) -> tuple[Array, Detection]:
    """The channel, after a carrier error, phase and polarity that follow from the samples."""
    config, received = transmission.config, transmission.received[0]
    rng = generator(zlib.crc32(received.astype("<i4").tobytes()))
    found = Detection(int(rng.integers(-BINS // 2, BINS // 2)), bool(rng.integers(2)))
    signal = _mistuned(received @ [1, 1j], found, rng.random(), DECIMATION)
    return channel_filter.ChannelFilter(config)(_rails(signal, config.rx_sample)), found


class ChannelFilterSpec(BlockSpec):
    name, component, thinning = "channel_filter", ChannelFilter, 2

    def model(self, burst: Burst, config: Config) -> Fields:
        samples = np.pad(_samples(burst), ((0, (1 - len(burst)) % DECIMATION), (0, 0)))
        return sample_fields(channel_filter.ChannelFilter(config)(samples))

    def stimulus(self, transmission: Transmission) -> Burst:
        samples = transmission.received[0, : DECIMATION * _OPENING]
        return Burst(transmission.label, sample_fields(samples))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        yield from self.patterns(config, rng, 301)
        for length in range(1, 2 * DECIMATION + 2):
            yield self.anything(config, rng, length)
        ends, is_negative = (config.rx_sample.low, config.rx_sample.high), channel_taps(config) < 0
        fields = {"i": np.where(is_negative, *ends), "q": np.where(~is_negative, *ends)}
        yield Burst("the largest outputs", fields)


class BurstFinderSpec(BlockSpec):
    name, component, thinning = "burst_finder", BurstFinder, 2

    def model(self, burst: Burst, config: Config) -> Fields:
        samples = np.pad(_samples(burst), ((CLEARANCE, 0), (0, 0)))
        reports, (scores, _) = np.zeros((len(burst), 3), np.int64), head_scores(samples)
        for at, found in find_bursts(samples):
            reports[at - CLEARANCE + LAG] = *found, scores[at]
        return dict(zip(("bin", "is_inverted", "score"), reports.T, strict=True))

    def stimulus(self, transmission: Transmission) -> Burst:
        return Burst(transmission.label, sample_fields(channel_of(transmission)[0][:_OPENING]))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        def burst(label: str, signal: Array, level: float = config.channel.high) -> Burst:
            return Burst(label, sample_fields(_rails(level * signal, config.channel)))

        yield from self.patterns(config, rng, LAG + 10)
        head = np.append(head_waveform()[::DECIMATION], np.zeros(CLEARANCE))
        for level in (1, 2, 2 * config.channel.high):
            yield burst(f"a head of size {level}", head, level)
        for length in (1, LAG, LAG + 1):
            yield burst(f"a head's first {length} samples", head[:length])
        yield burst("a head that began too soon", np.append(head[1:], np.zeros(5)))
        for period in (CLEARANCE - 4, CLEARANCE + 4):
            yield burst(f"ties {period} apart", np.resize(head[:period], 3 * HEAD_SAMPLES))
        # Their scores are near the threshold and near each other.
        for shift in (0, 1):
            for gap in (CLEARANCE, CLEARANCE + 1):
                yield burst(f"pairs of weak heads {gap} apart", self._pairs(shift, gap, rng), 200)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Burst]:
        """Every bin and polarity, since each takes its own table entries."""
        for index in range(2 * BINS):
            found = Detection(index % BINS - BINS // 2, index >= BINS)
            head = _mistuned(head_waveform(index % 2)[::DECIMATION], found, rng.random())
            signal = config.channel.high * rng.random() * np.append(head, np.zeros(CLEARANCE))
            yield Burst(f"a head, {found}", sample_fields(_rails(signal, config.channel)))

    def _pairs(self, shift: int, gap: int, rng: Rng) -> Array:
        head, pairs = head_waveform(shift)[::DECIMATION], []
        for _ in range(6):
            pair = rng.normal(0, 0.2, (HEAD_SAMPLES + gap, 2)) @ [1, 1j]
            for start in (0, gap):
                found = Detection(int(rng.integers(-BINS // 2, BINS // 2)), bool(rng.integers(2)))
                pair[start : start + HEAD_SAMPLES] += _mistuned(head, found, rng.random())
            pairs.append(pair)
        return np.concatenate([*pairs, np.zeros(CLEARANCE)])


class BurstCutterSpec(BlockSpec):
    name, component, thinning = "burst_cutter", BurstCutter, 2

    def model(self, burst: Burst, config: Config) -> Fields:
        found = Detection(burst.setup["bin"], bool(burst.setup["is_inverted"]))
        window = np.pad(_samples(burst), ((0, SAMPLES), (0, 0)))
        return sample_fields(cut(window, found, config).samples)

    def stimulus(self, transmission: Transmission) -> Burst:
        channel, found = channel_of(transmission)
        setup = {"bin": found.bin, "is_inverted": int(found.is_inverted)}
        return Burst(transmission.label, sample_fields(channel[_HEAD_START - LEAD :]), setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Burst]:
        yield from self.patterns(config, rng, SAMPLES, bin=-BINS // 2, is_inverted=1)
        head_end = LEAD + HEAD_SAMPLES
        for length in (1, head_end - 1, head_end, head_end + 1, SAMPLES + head_end, 3000):
            yield self.anything(config, rng, length, bin=BINS // 2 - 1, is_inverted=length % 2)
        # Each size of head has its own gain, and what follows is far too strong for most.
        for shift in range(config.channel.width):
            samples = _samples(self.anything(config, rng, 2 * head_end))
            samples[: head_end + HEAD_SAMPLES // 2] >>= shift
            setup = {"bin": shift - BINS // 4, "is_inverted": shift % 2}
            yield Burst(f"a head {shift} bits down", sample_fields(samples), setup)
