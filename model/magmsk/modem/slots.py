"""Bursts laid out in slots, at any sample rate and channel offset."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import soxr

from magmsk.ais.channels import CHANNELS, channel_at
from magmsk.ais.frame import SLOT_SYMBOLS
from magmsk.ais.framer import check_payloads, frame
from magmsk.arrays import Array
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.modem.modulator import DELTA_A, SAMPLE_RATE, block_power_db, raw_delta_a
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.modem.transmitter import transmit

SLOT_SAMPLES = SLOT_SYMBOLS * SAMPLES_PER_SYMBOL
MIN_RATE, MAX_RATE = 25_000, 10_000_000
MIN_AUDIO_RATE, MAX_AUDIO_RATE = 22_050, 384_000
MAX_EVERY = 2250  # one frame of a minute
HALF_CHANNEL_HZ = 12_500
#: The highest mean power that every ΔA can have.
EQUAL_POWER_DBFS = block_power_db(Code.CONV, 1)
_BATCH = 256


class BurstAnnotation(NamedTuple):
    start: int
    length: int
    #: These three are None for a received burst that did not decode.
    payload: bytes | None
    code: Code | None
    delta_a: float | None
    facts: Mapping[str, float] = {}
    channel_hz: float | None = None  #: if it is not the layout's


class Capture(NamedTuple):
    """A piece that was cut from a longer recording."""

    start: int
    center: float
    original_start: int


class Layout(NamedTuple):
    """What a recording holds, in samples and Hz. `center` puts the bursts on an AIS channel."""

    length: int
    center: float
    offset: float
    bursts: list[BurstAnnotation]
    captures: Sequence[Capture] = ()


def baseband(
    payloads: Sequence[bytes],
    code: Code | str = Code.CONV,
    delta_a: float = DELTA_A,
    config: Config = DEFAULT_CONFIG,
    *,
    rate: float = SAMPLE_RATE,
    offset: float = 0,
    every: int = 2,
    equal_mean_power: bool = False,
) -> Iterator[Array]:
    """The bit-true bursts as consecutive pieces of complex samples, with a full scale of 1.

    A burst starts `every` slots after the one before, or in the first slot after that one ends.
    Every code and ΔA has the same peak, unless they are to have `equal_mean_power`.
    """
    _check(payloads, rate, offset, every)
    raw_delta_a(delta_a, config)
    slots = _slots(payloads, Code(code), delta_a, config, every)
    if equal_mean_power:
        gain = 10 ** ((EQUAL_POWER_DBFS - block_power_db(Code(code), delta_a)) / 20)
        slots = (gain * slot for slot in slots)
    pieces = slots if rate == SAMPLE_RATE else _resampled(slots, rate)
    return _shifted(pieces, offset / rate) if offset else pieces


def slot_layout(
    payloads: Sequence[bytes],
    code: Code | str = Code.CONV,
    delta_a: float = DELTA_A,
    *,
    rate: float = SAMPLE_RATE,
    offset: float = 0,
    every: int = 2,
) -> Layout:
    """Where `baseband` puts each burst, given the same arguments. Nothing is modulated."""
    _check(payloads, rate, offset, every)

    def resampled(index: int) -> int:
        return int(index / (SAMPLE_RATE / rate) + 0.5)  # as libsoxr rounds its output's length

    bursts, at = [], 0
    for payload, length in zip(payloads, _burst_lengths(payloads), strict=True):
        start, end = resampled(at), resampled(at + length)
        bursts.append(BurstAnnotation(start, end - start, bytes(payload), Code(code), delta_a))
        at += _spacing(length, every)
    center = CHANNELS[channel_at(offset)] - offset
    return Layout(resampled(at), center, offset, bursts)


def check_rate(rate: float, is_audio: bool = False) -> None:
    least, most = (MIN_AUDIO_RATE, MAX_AUDIO_RATE) if is_audio else (MIN_RATE, MAX_RATE)
    if not least <= rate <= most:
        kind = "audio" if is_audio else "I/Q"
        raise InputError(
            f"the {kind} rate must be {least} to {most} samples a second, not {rate:.10g}"
        )


def check_offset(offset: float, rate: float) -> None:
    widest = rate / 2 - HALF_CHANNEL_HZ
    if not abs(offset) <= widest:
        raise InputError(
            f"offset {offset:g} Hz does not fit this rate, which allows ±{widest:.10g}"
        )


def _check(payloads: Sequence[bytes], rate: float, offset: float, every: int) -> None:
    check_rate(rate)
    check_offset(offset, rate)
    if not 1 <= every <= MAX_EVERY:
        raise InputError(f"every must be 1 to {MAX_EVERY} slots, not {every}")
    check_payloads(payloads)


def _spacing(length: int, every: int) -> int:
    """The samples from the start of a burst of this length to the start of the next."""
    return max(every, -(-length // SLOT_SAMPLES)) * SLOT_SAMPLES


def _burst_lengths(payloads: Sequence[bytes]) -> Iterator[int]:
    for first in range(0, len(payloads), _BATCH):
        batch = payloads[first : first + _BATCH]
        sizes, symbols = np.array([len(payload) for payload in batch]), np.empty(len(batch), int)
        for size in np.unique(sizes):
            rows = np.flatnonzero(sizes == size)
            alike = np.frombuffer(b"".join(batch[row] for row in rows.tolist()), np.uint8)
            for frames in frame(alike.reshape(-1, size)):
                symbols[rows[frames.rows]] = frames.lengths
        yield from (symbols * SAMPLES_PER_SYMBOL).tolist()


def _slots(
    payloads: Sequence[bytes], code: Code, delta_a: float, config: Config, every: int
) -> Iterator[Array]:
    for first in range(0, len(payloads), _BATCH):
        for burst in transmit(payloads[first : first + _BATCH], code, delta_a, config):
            samples = np.zeros(_spacing(len(burst), every), np.complex64)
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
