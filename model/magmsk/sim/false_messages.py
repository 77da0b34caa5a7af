"""The rate of undetected errors, estimated from the CRC checks made on wrong words."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from magmsk.ais.deframer import Status, deframe
from magmsk.ais.frame import SYMBOL_RATE
from magmsk.ais.framer import frame_one
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.search import SearchLimits, candidates
from magmsk.blind.burst_decoder.stages import Stages
from magmsk.rx.message import ramp_time
from magmsk.sim.blind import HostReceiver
from magmsk.sim.capture import Scene, capture
from magmsk.sim.link import CHUNK_PACKETS, chunk_generator
from magmsk.sim.noise import complex_noise, generator

#: The share of wrong words that pass the CRC. Errors come in pairs, so its parity bit is no help.
CRC_PASS_RATE = 2.0**-15


class NoiseCounts(NamedTuple):
    detections: int
    messages: int


def is_risky(blocks: Array, sent: Array) -> Array:
    """Which are wrong words that only the CRC rejects. It never misses one or two errors."""
    is_far = blocks.shape[1] != len(sent) or (blocks != sent).sum(axis=1) > 2
    return (deframe(blocks).status == Status.BAD_CRC) & is_far


def detections(
    scene: Scene, receiver: HostReceiver, esn0_db: float, seed: int, bursts: int
) -> Iterator[tuple[Stages, Array]]:
    """Each one among `bursts`, up to a chunk, with the block that was then on the air."""
    recorded = capture(scene, esn0_db, chunk_generator(seed, esn0_db, 0))
    pieces, sent = zip(*itertools.islice(recorded, bursts), strict=True)
    starts = np.array([burst.start / scene.rate for burst in sent])
    for received in receiver.receive_bursts(pieces, scene.rate, scene.offset_hz):
        latest = np.searchsorted(starts, ramp_time(received.position) + 16 / SYMBOL_RATE) - 1
        yield received.attempt.stages, frame_one(sent[latest].payload).block[0]


def _risky_checks(stages: Stages, sent: Array, limits: SearchLimits) -> int:
    risky: set[bytes] = set()
    for each in candidates(stages, limits):
        valid = np.flatnonzero(deframe(each.blocks).status == Status.OK)
        checked = each.blocks[: min(valid, default=len(each.blocks))]
        risky.update(block.tobytes() for block in checked[is_risky(checked, sent)])
        if len(valid):
            break
    return len(risky)


def wrong_word_checks(
    scene: Scene, receiver: HostReceiver, esn0_db: float, seed: int, bursts: int
) -> float:
    """The mean number of distinct risky words a burst, over `bursts`, up to a chunk."""
    found = detections(scene, receiver, esn0_db, seed, bursts)
    count = sum(_risky_checks(stages, sent, receiver.limits) for stages, sent in found)
    return count / min(bursts, CHUNK_PACKETS)


def receive_noise(scene: Scene, receiver: HostReceiver, seconds: int, *seed: int) -> NoiseCounts:
    rng = generator(*seed)
    noise = (complex_noise(rng, (round(scene.rate),), 0.01) for _ in range(seconds))
    bursts = list(receiver.receive_bursts(noise, scene.rate, scene.offset_hz))
    return NoiseCounts(len(bursts), sum(each.message is not None for each in bursts))
