"""`matched_filter` on the bench."""

from collections.abc import Iterator

from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.files.vector_file import Fields
from magmsk.modem.matched_filter import matched_filter_fixed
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
