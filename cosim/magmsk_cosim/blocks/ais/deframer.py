"""`deframer` on the bench."""

from collections.abc import Iterator

import numpy as np

from magmsk.ais import frame
from magmsk.ais.framer import frame_one
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import BLOCK_LENGTHS, ILLEGAL_BLOCK_LENGTHS, message_fields
from magmsk_hdl.ais.deframer import Deframer


class DeframerSpec(BlockSpec):
    name, component = "deframer", Deframer

    def model(self, burst: Stimulus, config: Config) -> Fields:
        return message_fields(burst.fields["bit"][None])

    def stimulus(self, transmission: Transmission) -> Stimulus:
        return Stimulus(transmission.label, {"bit": transmission.decoded[0]})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in (BLOCK_LENGTHS[0], BLOCK_LENGTHS[-1]):
            yield from self.patterns(config, rng, length)
        for length in (1024, 1032):
            yield Stimulus(f"{length} data bits of 0", {"bit": np.resize([1, 1, 0, 0], length)})
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        """Good frames, and the same with one bit wrong, which gives every kind of fault."""
        lengths = range(frame.MIN_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES + 1)
        for length in [*lengths, *[frame.MIN_PAYLOAD_BYTES] * 300]:
            block = frame_one(rng.bytes(length)).block[0]
            yield Stimulus(f"{length} bytes", {"bit": block})
            wrong = np.arange(len(block)) == rng.integers(len(block))
            yield Stimulus(f"{length} bytes, one bit wrong", {"bit": block ^ wrong})
