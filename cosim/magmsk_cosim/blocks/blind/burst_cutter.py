"""`burst_cutter` on the bench."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_cutter import cut
from magmsk.blind.burst_finder import BINS, Detection
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.blind.channel import PREAMBLE_START, channel_of, samples_of
from magmsk_hdl.blind.burst_cutter import BurstCutter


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

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from self.patterns(config, rng, SAMPLES, bin=-BINS // 2, is_inverted=1)
        gain_known = LEAD + PREAMBLE_SAMPLES
        for length in (1, gain_known - 1, gain_known, gain_known + 1, SAMPLES + gain_known, 3000):
            yield self.anything(config, rng, length, bin=BINS // 2 - 1, is_inverted=length % 2)
        # Each level of preamble gives another gain, and the rest of the burst then saturates.
        for shift in range(config.channel.width):
            samples = samples_of(self.anything(config, rng, 2 * gain_known))
            samples[: gain_known + PREAMBLE_SAMPLES // 2] >>= shift
            setup = {"bin": shift - BINS // 4, "is_inverted": shift % 2}
            yield Stimulus(f"a preamble {shift} bits down", sample_fields(samples), setup)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Few, since even the shortest gives a whole window."""
        return islice(self.extremes(config, rng), 7, None, 9)
