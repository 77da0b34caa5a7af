"""The rate of undetected errors, estimated from the CRC checks made on wrong words."""

import itertools
from typing import NamedTuple

import numpy as np

from magmsk.ais.deframer import Status, deframe
from magmsk.ais.frame import SYMBOL_RATE
from magmsk.ais.framer import frame_one
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.search import candidates
from magmsk.blind.burst_decoder.stages import Stages
from magmsk.rx.message import ramp_time
from magmsk.sim.blind import HostReceiver
from magmsk.sim.capture import Scene, capture
from magmsk.sim.link import chunk_generator
from magmsk.sim.noise import complex_noise, generator

#: The share of wrong words that pass the CRC. Errors come in pairs, so its parity bit is no help.
CRC_PASS_RATE = 2.0**-15


class NoiseCounts(NamedTuple):
    detections: int
    messages: int


def _risky_checks(stages: Stages, sent: Array, receiver: HostReceiver) -> int:
    """How many distinct wrong words only the CRC rejects. It never misses one or two errors."""
    risky: set[bytes] = set()
    for each in candidates(stages, receiver.limits):
        for block, status in zip(each.blocks, deframe(each.blocks).status, strict=True):
            if status == Status.OK:
                return len(risky)
            if status == Status.BAD_CRC and (len(block) != len(sent) or (block != sent).sum() > 2):
                risky.add(block.tobytes())
    return len(risky)


def wrong_word_checks(
    scene: Scene, receiver: HostReceiver, esn0_db: float, seed: int, bursts: int
) -> float:
    """Their mean number a burst, over `bursts` bursts or one chunk, whichever is less."""
    recorded = capture(scene, esn0_db, chunk_generator(seed, esn0_db, 0))
    pieces, sent = zip(*itertools.islice(recorded, bursts), strict=True)
    starts, count = np.array([burst.start / scene.rate for burst in sent]), 0
    for received in receiver.receive_bursts(pieces, scene.rate, scene.offset_hz):
        latest = np.searchsorted(starts, ramp_time(received.position) + 16 / SYMBOL_RATE) - 1
        block = frame_one(sent[latest].payload).block[0]
        count += _risky_checks(received.attempt.stages, block, receiver)
    return count / len(sent)


def receive_noise(scene: Scene, receiver: HostReceiver, seconds: int, *seed: int) -> NoiseCounts:
    rng = generator(*seed)
    noise = (complex_noise(rng, (round(scene.rate),), 0.01) for _ in range(seconds))
    bursts = list(receiver.receive_bursts(noise, scene.rate, scene.offset_hz))
    return NoiseCounts(len(bursts), sum(each.message is not None for each in bursts))
