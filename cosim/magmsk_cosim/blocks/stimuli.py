"""Lengths, setup values and field layouts that several blocks' stimuli share."""

from collections.abc import Iterator

import numpy as np

from magmsk.ais import frame
from magmsk.ais.deframer import deframe
from magmsk.ais.framer import stuffed_length
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Fields
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.transmission import Transmission

BLOCK_LENGTHS = range(frame.MIN_BLOCK_BITS, frame.MAX_BLOCK_BITS + 1, 8)
#: Too short; with one of the low three bits; too long by a higher bit; and past a counter's end.
ILLEGAL_BLOCK_LENGTHS = (1, 48, 57, 58, 60, frame.MAX_BLOCK_BITS + 8, 1248, 1280, 1536, 4096 + 184)
#: Each count of the interleaver's null bits and of filler bits, and both sides of 512 and 1024.
EDGE_BLOCK_LENGTHS = (BLOCK_LENGTHS[-1], 56, 64, 72, 80, 256, 512, 520, 1024, 1032, 1040, 1048)
ILLEGAL_PAYLOAD_LENGTHS = (1, 4, 134, 136, 2048 + 21)


def block_extremes(spec: BlockSpec, config: Config, rng: Rng) -> Iterator[Stimulus]:
    """For a block that takes a code block, and no setup."""
    for length in (BLOCK_LENGTHS[0], BLOCK_LENGTHS[-1]):
        yield from spec.patterns(config, rng, length)
    for length in ILLEGAL_BLOCK_LENGTHS:
        yield spec.anything(config, rng, length)


def stuffed_to(bits: int, length: int, rng: Rng) -> bytes:
    """A payload of `length` bytes, nearly all ones, that has so many bits with CRC and stuffing."""
    while True:
        random = rng.bytes(int(rng.integers(length // 2)))
        payload = random.rjust(length, b"\xff")
        if stuffed_length(payload) == bits:
            return payload


def stuffing_edges(rng: Rng, length: int = frame.MAX_PAYLOAD_BYTES) -> Iterator[Stimulus]:
    """A payload that is one bit too much for the longest code block, and one that fills it."""
    for bits in (frame.MAX_BLOCK_BITS + 1, frame.MAX_BLOCK_BITS):
        payload = np.frombuffer(stuffed_to(bits, length, rng), np.uint8)
        yield Stimulus(f"{length} bytes, stuffed to {bits} bits", {"byte": payload})


def code_of(burst: Stimulus) -> Code:
    return [*Code, Code.NONE][burst.setup["code"]]


def edge_delta_as(config: Config) -> list[int]:
    one = 1 << config.delta_a.fraction_bits
    return [0, 1, one // 2, one - 1, one, config.delta_a.high]


def every_delta_a(config: Config) -> range:
    """Or as many as with 10 fraction bits, if there are more."""
    fraction_bits = config.delta_a.fraction_bits
    return range(0, 1 << fraction_bits, 1 << max(fraction_bits - 10, 0))


def random_delta_a(config: Config, rng: Rng) -> int:
    return int(rng.integers(1 << config.delta_a.fraction_bits))


def payload_fields(transmission: Transmission) -> Fields:
    return {"byte": np.frombuffer(transmission.payload, np.uint8)}


def payload_of(burst: Stimulus) -> bytes:
    return burst.fields["byte"].astype(np.uint8).tobytes()


def batch_of(burst: Stimulus, *names: str) -> Array:
    """The named fields as (1, fields, words)."""
    return np.stack([burst.fields[name] for name in names])[None]


def sample_batch(burst: Stimulus) -> Array:
    return batch_of(burst, "i", "q").swapaxes(1, 2).astype(np.int32)


def stream_fields(word: Array) -> Fields:
    return {f"d{index}": stream for index, stream in enumerate(word)}


def message_fields(blocks: Array) -> Fields:
    deframed = deframe(blocks)
    return {"byte": deframed.payloads[0, : max(deframed.lengths[0], 1)], "status": deframed.status}
