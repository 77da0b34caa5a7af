"""`channel_filter` on the bench."""

from collections.abc import Iterator
from itertools import islice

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
        yield _largest_outputs(config)
        yield from _near_ties(config)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        yield from islice(self.patterns(config, rng, 301), 0, None, 4)
        for length in (2, 4, DECIMATION + 3):
            yield self.anything(config, rng, length)
        yield _largest_outputs(config)
        yield from _near_ties(config)


def _largest_outputs(config: Config) -> Stimulus:
    ends, is_negative = (config.rx_sample.low, config.rx_sample.high), channel_taps(config) < 0
    fields = {"i": np.where(is_negative, *ends), "q": np.where(~is_negative, *ends)}
    return Stimulus("the largest outputs", fields)


def _near_ties(config: Config) -> Iterator[Stimulus]:
    """Impulses whose last output is rounded from a half, or from a half and one lower bit."""
    number, taps = config.rx_sample, channel_taps(config).tolist()
    dropped = number.fraction_bits + config.channel_tap.fraction_bits - config.channel.fraction_bits
    age = next((n for n, tap in enumerate(taps) if tap % 2), None)
    if age is None or dropped < 1:
        return
    half, inverse = 1 << dropped - 1, pow(taps[age], -1, 1 << number.width)
    for remainder in (half, 3 * half, *(half + (1 << bit) for bit in range(dropped - 1))):
        impulse = (remainder * inverse - number.low) % (1 << number.width) + number.low
        rail = np.pad([impulse], (-age % DECIMATION, age))
        yield Stimulus(f"a sum that ends in {remainder:#x}", {"i": rail, "q": rail})
