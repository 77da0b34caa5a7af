"""`channel_filter` on the bench."""

from collections.abc import Iterator

import numpy as np

from magmsk.blind import channel_filter
from magmsk.blind.channel_filter import DECIMATION, channel_taps
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.blind.channel import OPENING, samples_of
from magmsk_hdl.blind.channel_filter import ChannelFilter


class ChannelFilterSpec(BlockSpec):
    name, component, thinning = "channel_filter", ChannelFilter, 2

    def model(self, burst: Stimulus, config: Config) -> Fields:
        samples = np.pad(samples_of(burst), ((0, (1 - len(burst)) % DECIMATION), (0, 0)))
        return sample_fields(channel_filter.ChannelFilter(config)(samples))

    def stimulus(self, transmission: Transmission) -> Stimulus:
        samples = transmission.received[0, : DECIMATION * OPENING]
        return Stimulus(transmission.label, sample_fields(samples))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from self.patterns(config, rng, 301)
        for length in range(1, 2 * DECIMATION + 2):
            yield self.anything(config, rng, length)
        ends, is_negative = (config.rx_sample.low, config.rx_sample.high), channel_taps(config) < 0
        fields = {"i": np.where(is_negative, *ends), "q": np.where(~is_negative, *ends)}
        yield Stimulus("the largest outputs", fields)
