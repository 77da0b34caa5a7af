"""Bursts laid out in slots, at any sample rate and channel offset."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import soxr

from magmsk.ais.frame import SLOT_SYMBOLS, check_payloads
from magmsk.arrays import Array
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.modem.modulator import DELTA_A, SAMPLE_RATE, raw_delta_a
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.transmitter import transmit

SLOT_SAMPLES = SLOT_SYMBOLS * SAMPLES_PER_SYMBOL
MIN_RATE, MAX_RATE = 48_000, 10_000_000
MAX_EVERY = 2250  # one frame of a minute
HALF_CHANNEL_HZ = 12_500
_BATCH = 256


class Burst(NamedTuple):
    """Where a burst is, in samples and in Hz from the centre, and what it carries."""

    start: int
    length: int
    offset: float
    payload: bytes
    code: str
    delta_a: float


def baseband(
    payloads: Sequence[bytes],
    code: Code | str = Code.CONV,
    delta_a: float = DELTA_A,
    config: Config = DEFAULT_CONFIG,
    *,
    rate: float = SAMPLE_RATE,
    offset: float = 0,
    every: int = 2,
) -> Iterator[Array]:
    """The bit-true bursts as consecutive pieces of complex samples, with a full scale of 1.

    A burst starts `every` slots after the one before, or in the first slot after that one ends.
    """
    if not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"rate must be {MIN_RATE} to {MAX_RATE} samples a second, not {rate:.10g}")
    if not abs(offset) <= rate / 2 - HALF_CHANNEL_HZ:
        widest = rate / 2 - HALF_CHANNEL_HZ
        raise InputError(f"offset {offset:g} Hz does not fit this rate, which allows ±{widest:g}")
    if not 1 <= every <= MAX_EVERY:
        raise InputError(f"every must be 1 to {MAX_EVERY} slots, not {every}")
    check_payloads(payloads)
    raw_delta_a(delta_a, config)
    slots = _slots(payloads, Code(code), delta_a, config, every)
    pieces = slots if rate == SAMPLE_RATE else _resampled(slots, rate)
    return _shifted(pieces, offset / rate) if offset else pieces


def _slots(
    payloads: Sequence[bytes], code: Code, delta_a: float, config: Config, every: int
) -> Iterator[Array]:
    for first in range(0, len(payloads), _BATCH):
        for burst in transmit(payloads[first : first + _BATCH], code, delta_a, config):
            samples = np.zeros(
                max(every, -(-len(burst) // SLOT_SAMPLES)) * SLOT_SAMPLES, np.complex64
            )
            samples[: len(burst)] = config.tx_sample.real(burst) @ [1, 1j]
            yield from samples.reshape(-1, SLOT_SAMPLES)


def _resampled(pieces: Iterable[Array], rate: float) -> Iterator[Array]:
    resampler = soxr.ResampleStream(SAMPLE_RATE, rate, 2, dtype="float32")
    for piece in pieces:
        rails = resampler.resample_chunk(piece.view(np.float32).reshape(-1, 2))
        yield rails[:, 0] + 1j * rails[:, 1]
    rails = resampler.resample_chunk(np.zeros((0, 2), np.float32), last=True)
    yield rails[:, 0] + 1j * rails[:, 1]


def _shifted(pieces: Iterable[Array], turns_per_sample: float) -> Iterator[Array]:
    turns = 0.0
    for piece in pieces:
        yield piece * np.exp(2j * np.pi * (turns + turns_per_sample * np.arange(len(piece))))
        turns = (turns + turns_per_sample * len(piece)) % 1
