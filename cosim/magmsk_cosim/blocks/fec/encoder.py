"""What the two encoders share."""

from collections.abc import Iterator

from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.encoding import encode
from magmsk.fec.qpp import turbo_size
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import (
    BLOCK_LENGTHS,
    EDGE_BLOCK_LENGTHS,
    ILLEGAL_BLOCK_LENGTHS,
    block_extremes,
)


class EncoderSpec(BlockSpec):
    code: Code

    def model(self, burst: Stimulus, config: Config) -> Fields:
        return {"bit": encode(burst.fields["bit"][None], self.code)[0]}

    def stimulus(self, transmission: Transmission) -> Stimulus | None:
        burst = Stimulus(transmission.label, {"bit": transmission.frames.block[0]})
        return burst if transmission.code == self.code else None

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        return block_extremes(self, config, rng)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        return (self.anything(config, rng, length) for length in BLOCK_LENGTHS)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in (*ILLEGAL_BLOCK_LENGTHS, *EDGE_BLOCK_LENGTHS):
            yield self.anything(config, rng, length)
        yield from self.patterns(config, rng, BLOCK_LENGTHS[0])
        # Each turbo block size has its own interleaver.
        sizes = {turbo_size(length): length for length in rng.permutation(BLOCK_LENGTHS)}
        for length in sorted(sizes.values())[:: 1 if self.code == Code.TURBO else 5]:
            yield self.anything(config, rng, length)
