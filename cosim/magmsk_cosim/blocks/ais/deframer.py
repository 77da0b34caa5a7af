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
from magmsk_cosim.blocks.stimuli import (
    BLOCK_LENGTHS,
    ILLEGAL_BLOCK_LENGTHS,
    block_extremes,
    message_fields,
    stuffed_to,
)
from magmsk_hdl.ais.deframer import Deframer


class DeframerSpec(BlockSpec):
    name, component = "deframer", Deframer

    def model(self, burst: Stimulus, config: Config) -> Fields:
        return message_fields(burst.fields["bit"][None])

    def stimulus(self, transmission: Transmission) -> Stimulus:
        return Stimulus(transmission.label, {"bit": transmission.decoded[0]})

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        return block_extremes(self, config, rng)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        lengths = range(frame.MIN_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES + 1)
        return _frames([*lengths, *[frame.MIN_PAYLOAD_BYTES] * 300], rng)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in ILLEGAL_BLOCK_LENGTHS:
            yield self.anything(config, rng, length)
        yield from _frames([frame.MAX_PAYLOAD_BYTES, 14, 30, 62, 65, *rng.integers(5, 9, 60)], rng)
        ones = frame_one(b"\xff" * frame.MAX_ANY_PAYLOAD_BYTES).block[0]
        yield Stimulus("the most stuffing", {"bit": ones})
        yield Stimulus("a frame that stuffing makes too short", {"bit": ones[: BLOCK_LENGTHS[0]]})
        fullest = stuffed_to(frame.MAX_BLOCK_BITS, frame.MAX_PAYLOAD_BYTES, rng)
        yield Stimulus("the longest payload and block", {"bit": frame_one(fullest).block[0]})
        for length in (56, 1024, 1080, 1088, 1104, BLOCK_LENGTHS[-1]):
            yield _zeros(length)
        yield from self.patterns(config, rng, BLOCK_LENGTHS[0])


def _zeros(length: int) -> Stimulus:
    return Stimulus(f"{length} data bits of 0", {"bit": np.resize([1, 1, 0, 0], length)})


def _frames(lengths: list[int], rng: Rng) -> Iterator[Stimulus]:
    """Good frames, and the same with one bit wrong, which gives every kind of fault."""
    for length in lengths:
        block = frame_one(rng.bytes(length)).block[0]
        yield Stimulus(f"{length} bytes", {"bit": block})
        wrong = np.arange(len(block)) == rng.integers(len(block))
        yield Stimulus(f"{length} bytes, one bit wrong", {"bit": block ^ wrong})
