"""`matched_filter` on the bench."""

from collections.abc import Iterator

from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.files.vector_file import Fields
from magmsk.modem.matched_filter import FIRST_SAMPLE, matched_filter_fixed
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk_cosim.bench.spec import BlockSpec, Rng, sample_fields
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import sample_batch
from magmsk_hdl.modem.matched_filter import MatchedFilter


class MatchedFilterSpec(BlockSpec):
    name, component = "matched_filter", MatchedFilter

    def model(self, burst: Stimulus, config: Config) -> Fields:
        length, gain = burst.setup["length"], burst.setup["gain"]
        if length == 0:
            raise InputError("no symbols are wanted")
        return {"symbol": matched_filter_fixed(sample_batch(burst), length, gain, config)[0]}

    def stimulus(self, transmission: Transmission) -> Stimulus:
        setup = {"length": transmission.block_length, "gain": transmission.gain}
        return Stimulus(transmission.label, sample_fields(transmission.received[0]), setup)

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        unity = 1 << config.gain.fraction_bits
        for gain in (0, 1, unity, 3 * unity, config.gain.high):
            yield from self.patterns(config, rng, 800, length=56, gain=gain)
        for samples, length in ((1, 1), (400, 0), (400, 56), (344, 1), (3000, 2047)):
            yield self.anything(config, rng, samples, length=length, gain=unity)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        return self._levels(config, rng, 1000)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        unity = 1 << config.gain.fraction_bits
        for samples, length in ((1, 1), (400, 0), (400, 56), (344, 1), (600, 2)):
            yield self.anything(config, rng, samples, length=length, gain=unity)
        yield from self.patterns(config, rng, 420, length=12, gain=unity // 2)
        yield from self._levels(config, rng, 130)
        for bit in range(2, self.words(config)["setup"]["length"].width):
            yield self.anything(config, rng, 1, length=1 << bit, gain=unity)

    def _levels(self, config: Config, rng: Rng, length: int) -> Iterator[Stimulus]:
        """Each input level with a gain that suits it. Powers of two make ties in the rounding."""
        for shift in range(config.rx_sample.width - 1):
            suited = 1 << config.gain.fraction_bits + shift
            for gain in (suited, int(rng.integers(suited, 2 * suited))):
                setup = {"length": length, "gain": min(gain, config.gain.high)}
                samples = FIRST_SAMPLE + SAMPLES_PER_SYMBOL * length
                yield self.quiet(config, rng, samples, shift, **setup)
