"""`framer` on the bench."""

from collections.abc import Iterator

import numpy as np

from magmsk.ais import frame
from magmsk.ais.framer import frame_one
from magmsk.config import Config
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Cut, Part, Stimulus
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks.stimuli import (
    ILLEGAL_PAYLOAD_LENGTHS,
    payload_fields,
    payload_of,
    stuffing_edges,
)
from magmsk_hdl.ais.framer import Framer


class FramerSpec(BlockSpec):
    name, component = "framer", Framer

    def model(self, burst: Stimulus, config: Config) -> Fields:
        frames = frame_one(payload_of(burst))
        around = (frame.BLOCK_START, frames.lengths[0] - frame.BLOCK_START - frames.block.shape[1])
        return {
            "phase": frames.phase[0, : frames.lengths[0]],
            "block": np.pad(frames.block[0], around),
            "in_block": np.pad(np.ones_like(frames.block[0]), around),
        }

    def stimulus(self, transmission: Transmission) -> Stimulus:
        return Stimulus(transmission.label, payload_fields(transmission))

    def extremes(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in (frame.MIN_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES):
            yield from self.patterns(config, rng, length)
        yield from stuffing_edges(rng)
        for length in ILLEGAL_PAYLOAD_LENGTHS:
            yield self.anything(config, rng, length)

    def every_length(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in range(frame.MIN_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES + 1):
            yield self.anything(config, rng, length)
        for length in range(frame.MAX_ANY_PAYLOAD_BYTES + 1, frame.MAX_PAYLOAD_BYTES + 1):
            yield _all_ones(length)
            yield from stuffing_edges(rng, length)
        # Random bytes need little stuffing, so they leave out the block lengths near the limit.
        for ones in range(0, frame.MAX_PAYLOAD_BYTES, 3):
            payload = np.append(np.full(ones, 255), rng.integers(256, size=frame.MAX_PAYLOAD_BYTES))
            yield Stimulus(f"{ones} bytes of ones", {"byte": payload[: frame.MAX_PAYLOAD_BYTES]})
        # About one CRC in 64 ends in five ones, and so is followed by a stuffed zero.
        for _ in range(500):
            yield self.anything(config, rng, frame.MIN_PAYLOAD_BYTES)

    def golden(self, config: Config, rng: Rng) -> Iterator[Stimulus]:
        for length in (*ILLEGAL_PAYLOAD_LENGTHS, frame.MAX_PAYLOAD_BYTES, 16, 32, 64, 65):
            yield self.anything(config, rng, length)
        yield from self.patterns(config, rng, frame.MIN_PAYLOAD_BYTES)
        yield from map(_all_ones, range(frame.MAX_ANY_PAYLOAD_BYTES, frame.MAX_PAYLOAD_BYTES + 1))
        yield from stuffing_edges(rng)
        for length in rng.integers(frame.MIN_PAYLOAD_BYTES, 9, 150):
            yield self.anything(config, rng, length)

    def golden_resets(self, config: Config) -> Iterator[Part]:
        """At each count of the ones before a stuffed zero. The next block has no bit to spare."""
        burst = _all_ones(frame.MIN_PAYLOAD_BYTES)
        symbols = len(self.model(burst, config)["phase"])
        for ones in range(frame.MAX_ONES + 1):
            yield Part([burst], Cut(1, (frame.BLOCK_START + 12 + ones) / symbols, 0))
            yield Part([_all_ones(frame.MAX_ANY_PAYLOAD_BYTES)])


def _all_ones(length: int) -> Stimulus:
    return Stimulus(f"{length} bytes, the most stuffing", {"byte": np.full(length, 255)})
