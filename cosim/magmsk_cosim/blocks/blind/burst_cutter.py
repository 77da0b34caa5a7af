"""`burst_cutter` on the bench."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_cutter import cut, gain_for
from magmsk.blind.burst_finder import BINS, Detection
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.blind.channel import (
    PREAMBLE_START,
    any_detection,
    channel_of,
    raw_rails,
    samples_of,
)
from magmsk_hdl.blind.burst_cutter import BurstCutter

_GAIN_KNOWN = LEAD + PREAMBLE_SAMPLES
_MOST_LOSS_DB = 50


class BurstCutterSpec(BlockSpec):
    name, component, thinning = "burst_cutter", BurstCutter, 2

    def model(self, burst: Stimulus, config: Config) -> Fields:
        found = Detection(burst.setup["bin"], bool(burst.setup["is_inverted"]))
        window = np.pad(samples_of(burst), ((0, SAMPLES), (0, 0)))
        return sample_fields(cut(window, found, config).samples)

    def stimulus(self, transmission: Transmission) -> Stimulus:
        channel, found = channel_of(transmission)
        setup = {"bin": found.bin, "is_inverted": int(found.is_inverted)}
        return Stimulus(transmission.label, sample_fields(channel[PREAMBLE_START - LEAD :]), setup)

    def stimuli(self, transmissions: Iterable[Transmission]) -> list[Stimulus]:
        """Each at a level of its own, so that even a few of them try many gains."""
        bursts = super().stimuli(transmissions)
        return [_weakened(each, zlib.crc32(each.label.encode()) % _MOST_LOSS_DB) for each in bursts]

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from self.patterns(config, rng, SAMPLES, bin=-BINS // 2, is_inverted=1)
        for length in (
            1,
            _GAIN_KNOWN - 1,
            _GAIN_KNOWN,
            _GAIN_KNOWN + 1,
            SAMPLES + _GAIN_KNOWN,
            3000,
        ):
            yield self.anything(config, rng, length, bin=BINS // 2 - 1, is_inverted=length % 2)
        # Each level of preamble gives another gain, and the rest of the burst then saturates.
        for shift in range(config.channel.width):
            samples = samples_of(self.anything(config, rng, 2 * _GAIN_KNOWN))
            samples[: _GAIN_KNOWN + PREAMBLE_SAMPLES // 2] >>= shift
            setup = {"bin": shift - BINS // 4, "is_inverted": shift % 2}
            yield Stimulus(f"a preamble {shift} bits down", sample_fields(samples), setup)
            yield from _around_a_gain_step(config.channel.high >> shift, config, rng)
        yield from (_faint(mean, rng) for mean in range(9))

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Few, since even the shortest gives a whole window."""
        yield from (_faint(mean, rng) for mean in (0, 2))
        yield from _around_a_gain_step(config.channel.high >> 6, config, rng)


def _burst(label: str, samples: Array, rng: Rng) -> Stimulus:
    setup = {name: int(value) for name, value in any_detection(rng)._asdict().items()}
    return Stimulus(label, sample_fields(samples), setup)


def _weakened(burst: Stimulus, loss_db: int) -> Stimulus:
    gain = 10 ** (-loss_db / 20)
    fields = {name: np.rint(gain * rail).astype(int) for name, rail in burst.fields.items()}
    return Stimulus(f"{burst.label}, {loss_db} dB down", fields, burst.setup)


def _faint(mean: int, rng: Rng) -> Stimulus:
    """The highest gains, and then samples so small that they do not saturate."""
    samples = rng.integers(-2, 3, (_GAIN_KNOWN + 24, 2))
    samples[LEAD:_GAIN_KNOWN] = mean, 0
    return _burst(f"a preamble of magnitude {mean}", samples, rng)


def _around_a_gain_step(level: int, config: Config, rng: Rng) -> Iterator[Stimulus]:
    """Two nearly equal preambles that get different gains, so that any error in the mean shows."""
    noise, ends = rng.uniform(-1, 1, (_GAIN_KNOWN, 2)) @ [1, 1j], [level / 2, level]

    def gain(scale: float) -> int:
        return gain_for(raw_rails(scale * noise, config.channel), config)

    for _ in range(40):  # bisection
        middle = sum(ends) / 2
        ends[gain(middle) == gain(level)] = middle
    for scale in ends:
        samples = raw_rails(scale * noise, config.channel)
        yield _burst(f"a preamble for the gain {gain(scale)}", samples, rng)
