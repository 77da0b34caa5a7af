"""From a burst to its message: lengths, codes and candidates, the cheap ones first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from magmsk.ais.deframer import Status, deframe
from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS, SLOT_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst import MAX_SYMBOLS, Burst
from magmsk.blind.burst_decoder import list_threshold, psp
from magmsk.blind.burst_decoder.burst_end import likely_ends
from magmsk.blind.burst_decoder.carrier_end import carrier_end
from magmsk.blind.burst_decoder.frame_sync import locate_preamble
from magmsk.blind.burst_decoder.levels import (
    DELTA_A_BITS,
    ONE,
    fit_levels,
    fit_point,
    guess_delta_a,
)
from magmsk.blind.burst_decoder.phase_bits import as_blocks, flag_positions
from magmsk.blind.burst_decoder.slicer import slice_burst
from magmsk.blind.burst_decoder.synchroniser import (
    MOST_SQUARES,
    Symbols,
    block_length_of,
    first_pass,
    normalised,
    synchronise,
)
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.decoding import decode, trellis_of
from magmsk.fec.list_decoder import Trellis, likeliest_paths
from magmsk.fec.rsc import CONV_RSC
from magmsk.fec.turbo_decoder import posterior_format
from magmsk.modem.demodulator import demodulate_fixed

#: `conv` is decoded again if its first result gives a ΔA of at least `LEAST_REFIT` that differs
#: from the first estimate by more than `REFIT_STEP`.
LEAST_REFIT, REFIT_STEP = round(0.15 * ONE), round(0.08 * ONE)
_CERTAIN = np.int32(1 << 30)


@dataclass(frozen=True)
class SearchLimits:
    """The most that is tried. The list thresholds usually stop the search sooner."""

    candidates: int  #: for each hypothesis
    ends: int  #: block lengths
    psp_settings: int  #: how many of `psp.SETTINGS`
    codes: tuple[Code, ...] = (Code.CONV, Code.TURBO)  #: the decoders, besides that of plain AIS
    longest_list: int = MAX_BLOCK_BITS  #: a longer block gets only each best candidate
    has_finite_traceback: bool = False  #: whether `conv` keeps only `survivor_steps`
    stops_at_carrier_end: bool = False  #: for PSP and the slicer

    def list_size(self, block_length: int) -> int:
        return self.candidates if block_length <= self.longest_list else 1


#: What a search in software can afford, and the same with only each hypothesis's best candidate.
DEEP, STRICT = SearchLimits(32, 3, 2), SearchLimits(1, 3, 2)
#: What the RTL does.
CORE = SearchLimits(
    8, 1, 1, longest_list=2 * SLOT_SYMBOLS, has_finite_traceback=True, stops_at_carrier_end=True
)


class Demodulator(IntEnum):
    COHERENT = 0
    TRACKING = 1
    SLICER = 2


class Demodulated(NamedTuple):
    """One demodulator's view of a code block."""

    demodulator: Demodulator
    start: int  #: the block's first symbol
    values: Array  #: in `config.symbol`, with a mean magnitude of 1
    frequency: int  #: the residual carrier error, as a phase step for each symbol


class Candidates(NamedTuple):
    demodulated: Demodulated
    decoder: Code
    first_rank: int
    blocks: Array


class Hypothesis:
    """A trellis whose paths are candidates for a demodulated code block."""

    def __init__(
        self,
        demodulated: Demodulated,
        decoder: Code,
        trellis: Trellis,
        nat: int,
        as_blocks: Callable[[Array], Array] | None = None,
    ) -> None:
        self._source, self._trellis, self._nat = (demodulated, decoder), trellis, nat
        self._as_blocks = as_blocks or (lambda bits: bits[:, : len(demodulated.values)])
        best = likeliest_paths(trellis, 1)
        self.best = self._as_blocks(best.bits)
        self.unreliability = list_threshold.unreliability_of(best.differences, nat)

    def first(self, threshold: int) -> Iterator[Candidates]:
        if threshold >= list_threshold.LEAST_THRESHOLD:
            yield Candidates(*self._source, 0, self.best)

    def others(self, threshold: int, most: int) -> Iterator[Candidates]:
        if threshold >= 0 and most > 1:
            in_llrs = list_threshold.threshold_in_llrs(threshold, self._nat)
            paths = likeliest_paths(self._trellis, most, in_llrs)
            yield Candidates(*self._source, 1, self._as_blocks(paths.bits[1:]))


class Found(NamedTuple):
    payload: bytes
    block: Array
    demodulated: Demodulated
    decoder: Code
    rank: int  #: 0 for the hypothesis's best candidate


def _trellis(
    sign: Array, level: Array, code: Code, config: Config, limits: SearchLimits
) -> Trellis:
    is_long = len(sign) + CONV_RSC.memory > config.survivor_steps
    if code == Code.CONV and limits.has_finite_traceback and is_long:
        # The survivor memory is too short for a list, so there is one path, taken as certain.
        bits = decode(sign[None], level[None], code, config)[0]
        return Trellis.of_llrs(np.where(bits, -_CERTAIN, _CERTAIN))
    trellis = trellis_of(sign, level, code, config)
    if code == Code.TURBO:
        kept = posterior_format(config)
        return Trellis.of_llrs(trellis.differences[:, 0].astype(np.int32).clip(kept.low, kept.high))
    return trellis


def _coherent(
    start: int, symbols: Symbols, config: Config, limits: SearchLimits
) -> Iterator[Candidates]:
    values, noise, preamble_level, frequency = symbols
    demodulated = Demodulated(Demodulator.COHERENT, start, values, frequency)
    nat = list_threshold.nat_in_llrs(noise, config.llr.fraction_bits)
    fit_nat = list_threshold.nat_in_llrs(noise, fit_point(config))
    most = limits.list_size(len(values))

    def decoded(code: Code, delta_a: int) -> Hypothesis:
        raw = delta_a << config.delta_a.fraction_bits - DELTA_A_BITS
        (sign,), (level,) = demodulate_fixed(values[None], raw, config)
        return Hypothesis(demodulated, code, _trellis(sign, level, code, config, limits), nat)

    plain = decoded(Code.NONE, 0)
    yield from plain.first(list_threshold.plain_threshold(plain.unreliability, 0))

    guess = delta_a = guess_delta_a(preamble_level)
    evidence = 0
    for _ in range(2 if Code.CONV in limits.codes else 0):
        conv = decoded(Code.CONV, delta_a)
        fit = fit_levels(values, conv.best[0], Code.CONV, config)
        saving = list_threshold.NAT * fit.saving // fit_nat
        evidence = saving + conv.unreliability - plain.unreliability
        conv_threshold = list_threshold.conv_threshold(conv.unreliability, evidence, noise)
        yield from conv.first(conv_threshold)
        delta_a = min(fit.delta_a, ONE)
        if delta_a < LEAST_REFIT or abs(delta_a - guess) <= REFIT_STEP:
            break
    if Code.TURBO in limits.codes:
        turbo = decoded(Code.TURBO, guess)
        turbo_threshold = list_threshold.turbo_threshold(turbo.unreliability)
        yield from turbo.first(turbo_threshold)

    if Code.CONV in limits.codes:
        if len(values) > SLOT_SYMBOLS:
            if_long = list_threshold.long_list_threshold(conv.unreliability, noise)
            conv_threshold = min(conv_threshold, if_long)
        yield from conv.others(conv_threshold, most)
    yield from plain.others(list_threshold.plain_threshold(plain.unreliability, evidence), most)
    if Code.TURBO in limits.codes:
        yield from turbo.others(turbo_threshold, min(most, list_threshold.TURBO_CANDIDATES))


def _signed(magnitudes: Array, block: Array, config: Config) -> tuple[Array, int]:
    return normalised(np.where(block, -np.abs(magnitudes), np.abs(magnitudes)), config)


def _by_psp(psp_pass: psp.PspPass, config: Config, limits: SearchLimits) -> Iterator[Candidates]:
    whole = likeliest_paths(psp.trellis_to(psp_pass, len(psp_pass.best)), 1).bits
    start, ends = flag_positions(whole[0])
    for bits in ends[: limits.ends]:
        length, steps = block_length_of(bits), min(start + bits + len(FLAG) + 1, len(psp_pass.best))
        blocks_of = partial(as_blocks, start=start, length=length)
        span = slice(start, start + length)
        values, mid = _signed(psp_pass.rails[span], blocks_of(whole)[0], config)
        total = int(psp.coarse_frequency(psp_pass.frequencies[span]).sum())
        frequency = total // length << psp.COARSE_BITS
        demodulated = Demodulated(Demodulator.TRACKING, start, values, frequency)
        squares = min(int(psp_pass.errors[span] @ psp_pass.errors[span]), MOST_SQUARES)
        nat = max(32 * (squares // length) // mid, 1)
        trellis = psp.trellis_to(psp_pass, steps)
        hypothesis = Hypothesis(demodulated, Code.NONE, trellis, nat, blocks_of)
        threshold = list_threshold.psp_threshold(hypothesis.unreliability)
        yield from hypothesis.first(threshold)
        yield from hypothesis.others(threshold, limits.list_size(length))


def _by_slicer(burst: Burst, config: Config, stop: int) -> Iterator[Candidates]:
    phase_bits, magnitudes = slice_burst(burst, config, stop)
    start, ends = flag_positions(phase_bits)
    for bits in ends[:1]:
        blocks = as_blocks(phase_bits[None], start, block_length_of(bits))
        values, _ = _signed(magnitudes[start:][: blocks.shape[1]], blocks[0], config)
        yield Candidates(Demodulated(Demodulator.SLICER, start, values, 0), Code.NONE, 0, blocks)


def candidates(burst: Burst, config: Config, limits: SearchLimits) -> Iterator[Candidates]:
    """In the order of checking."""
    rails = first_pass(burst, config)
    preamble = locate_preamble(rails)
    for bits in likely_ends(rails, preamble.start, limits.ends) if preamble.is_clear else []:
        symbols = synchronise(burst, preamble, bits, config)
        yield from _coherent(preamble.start, symbols, config, limits)
    stop = carrier_end(burst) if limits.stops_at_carrier_end else MAX_SYMBOLS
    for psp_pass in psp.best_passes(burst, config, limits.psp_settings, limits.ends, stop):
        yield from _by_psp(psp_pass, config, limits)
    yield from _by_slicer(burst, config, stop)


def search(burst: Burst, config: Config, limits: SearchLimits) -> Found | None:
    """The first candidate whose stuffing, length, flag and CRC are all right."""
    for demodulated, decoder, first_rank, blocks in candidates(burst, config, limits):
        frames = deframe(blocks)
        for row in np.flatnonzero(frames.status == Status.OK.value).tolist():
            payload = frames.payloads[row, : frames.lengths[row]].tobytes()
            return Found(payload, blocks[row], demodulated, decoder, first_rank + row)
    return None


def repair_of(found: Found) -> str:
    """`Message.repair`: what it took to get a valid frame."""
    if found.rank:
        return "flips" if found.decoder == Code.TURBO else "list"
    return "none" if found.decoder == Code.NONE else "code"
