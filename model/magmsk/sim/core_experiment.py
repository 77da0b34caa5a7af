"""Variants of the core's receiver on the same recording, from the converter to messages."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst import AFTER_SYMBOLS
from magmsk.blind.burst_decoder.search import CORE, SearchLimits
from magmsk.blind.channel_filter import DECIMATION
from magmsk.blind.scanner import Attempt
from magmsk.config import CORE_SAMPLE, DEFAULT_CONFIG, Config, core_config
from magmsk.fec.codes import Code
from magmsk.modem.matched_filter import as_rails
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.sim.capture import Scene, capture
from magmsk.sim.core_stages import CoreStage, PartlyBitTrue
from magmsk.sim.link import CHUNK_PACKETS, Link, chunk_generator
from magmsk.sim.noise import check_seed

#: Noise of 4 steps at the B210's ADC puts the weakest burst that it can decode at about this level.
WEAKEST_DBFS = -81
_FRAME = 1 << 15  # samples, which keeps the floating-point correlator's arrays in the cache
_MARGIN = (AFTER_SYMBOLS + 4) * SAMPLES_PER_SYMBOL


@dataclass(frozen=True)
class CoreReceiver:
    """By default, the bit-true model of the core."""

    config: Config = DEFAULT_CONFIG
    stage: CoreStage = CoreStage.DECODERS
    limits: SearchLimits = CORE
    gain_db: float = 0  #: before the converter
    #: If so, it gets only the packets that were hard for others, and is credited with the rest.
    is_screened: bool = field(default=False, kw_only=True)

    def converted(self, samples: Array) -> Array:
        """From complex samples with a full scale of 1, to I and Q in steps of the converter."""
        rails, gain = as_rails(samples), 10 ** (self.gain_db / 20)
        if self.stage < CoreStage.CONVERTER:
            return rails * (gain / CORE_SAMPLE.lsb)
        return CORE_SAMPLE.round_reals(rails, gain).clip(CORE_SAMPLE.low, CORE_SAMPLE.high)

    def attempts(self, samples: Array) -> Iterator[tuple[int, Attempt]]:
        receiver = BlindReceiver(PartlyBitTrue(core_config(self.config), self.stage), self.limits)
        for start in range(0, len(samples), _FRAME):
            yield from receiver.feed(self.converted(samples[start : start + _FRAME]))
        yield from receiver.finish()

    def payloads(self, samples: Array) -> dict[bytes, bool]:
        """Each one that it gives, and whether it was easy: no list and no second try was needed."""
        found = (each.decoded.found for _, each in self.attempts(samples) if each.decoded)
        return {each.payload: not (each.rank or each.is_retry) for each in found}


def _excerpts(samples: Array, edges: Array, packets: Array) -> Array:
    """These packets' parts of a recording, each with all that a receiver looks at around it."""
    is_kept = np.zeros(-(-len(samples) // DECIMATION), bool)
    for packet in packets:
        # Whole decimation periods, so that the channel filter samples at the same instants.
        first, last = edges[packet] - _MARGIN, edges[packet + 1] + _MARGIN
        is_kept[max(first, 0) // DECIMATION : last // DECIMATION] = True
    return samples[np.repeat(is_kept, DECIMATION)[: len(samples)]]


@dataclass(frozen=True)
class CoreExperiment:
    """`scene` must be at the core's rate, and on its channel."""

    scene: Scene
    receivers: tuple[CoreReceiver, ...]
    seed: int = 1
    #: Receivers that are left out, and so lose nothing.
    idle: frozenset[int] = frozenset()
    chunk_packets = CHUNK_PACKETS

    def __post_init__(self) -> None:
        check_seed(self.seed)

    def only(self, wanted: Collection[int]) -> "CoreExperiment":
        needed = {*wanted}.union(*map(self._screens, wanted))
        return replace(self, idle=frozenset(range(len(self.receivers))) - needed)

    def _screens(self, index: int) -> list[int]:
        """For a screened receiver, those whose hard packets it gets: both ends of its chain."""
        own = self.receivers[index]
        return [
            n
            for n, each in enumerate(self.receivers)
            if own.is_screened and not each.is_screened
            if each.stage == CoreStage.FLOAT
            or (each.config, each.gain_db) == (own.config, own.gain_db)
        ]

    def run(self, esn0_db: float, chunk: int) -> Array:
        rng = chunk_generator(self.seed, esn0_db, chunk)
        pieces, sent = zip(
            *islice(capture(self.scene, esn0_db, rng), self.chunk_packets), strict=True
        )
        samples, edges = np.concatenate(pieces), np.cumsum([0, *map(len, pieces)])
        lost_by = np.zeros(len(sent), np.int64)
        was_hard: dict[int, list[bool]] = {}
        busy = [(n, each) for n, each in enumerate(self.receivers) if n not in self.idle]
        for index, receiver in sorted(busy, key=lambda pair: pair[1].is_screened):
            given, own = np.arange(len(sent)), samples
            if screens := self._screens(index):
                given = np.flatnonzero(np.any([was_hard[n] for n in screens], axis=0))
                own = _excerpts(samples, edges, given)
            received = receiver.payloads(own)
            lost_by[[n for n in given if sent[n].payload not in received]] |= 1 << index
            was_hard[index] = [not received.get(burst.payload) for burst in sent]
        return lost_by


def threshold_db(link: Link) -> float:
    """An Es/N0 at which the core loses a few packets in a hundred, in white noise."""
    return 4.5 + (link.code != Code.CONV) - 2.5 * max(link.delta_a - 0.4, 0)
