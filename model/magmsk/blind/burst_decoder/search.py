"""From a burst to its message: settings, lengths, codes and candidates, the likely ones first."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from magmsk.ais.deframer import Status, deframe
from magmsk.ais.frame import MAX_BLOCK_BITS, SLOT_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst_decoder import list_threshold
from magmsk.blind.burst_decoder.levels import ONE
from magmsk.blind.burst_decoder.list_threshold import Features
from magmsk.blind.burst_decoder.settings import FAST, SETTINGS, STEADY, WIDEBAND
from magmsk.blind.burst_decoder.stages import Stages, Symbols, Trial
from magmsk.blind.formats import Points
from magmsk.fec.codes import Code
from magmsk.fec.list_decoder import likeliest_paths

#: `conv` is decoded again if its first result gives a ΔA of at least `LEAST_REFIT` that differs
#: from the first estimate by more than `REFIT_STEP`.
LEAST_REFIT, REFIT_STEP = round(0.15 * ONE), round(0.08 * ONE)
#: `STEADY` is tried first unless another setting's deviation is lower by this.
STEADY_MARGIN = 0.01
#: Below this deviation a burst is strong, and its errors are mostly not noise. If its level drops,
#: the rest passes for silence. So its second try is `FAST`, with a small share of the deviation.
STRONG_DEVIATION, NOISE_SHARE_SHIFT = 0.195, 2


@dataclass(frozen=True)
class SearchLimits:
    """The most that is tried. The list thresholds usually stop the search sooner."""

    candidates: int  #: in each list
    ends: int  #: block lengths, for each setting
    settings: int  #: tries, each with one setting of the estimator
    codes: tuple[Code, ...] = (Code.CONV, Code.TURBO)  #: the decoders, besides that of plain AIS
    longest_list: int = MAX_BLOCK_BITS  #: a longer block gets only each best candidate
    lists_on_retries: bool = True  #: if not, so does every demodulation after the first
    has_finite_traceback: bool = False  #: whether `conv` keeps only `survivor_steps`
    has_thresholds: bool = True  #: only their fit does without

    def list_size(self, block_length: int, is_retry: bool) -> int:
        has_list = block_length <= self.longest_list and (self.lists_on_retries or not is_retry)
        return self.candidates if has_list else 1


#: What a search in software can afford.
DEEP = SearchLimits(32, 3, len(SETTINGS) + 1)
#: What the RTL does.
CORE = SearchLimits(
    8, 1, 2, longest_list=2 * SLOT_SYMBOLS, lists_on_retries=False, has_finite_traceback=True
)


class Candidates(NamedTuple):
    symbols: Symbols
    decoder: Code
    first_rank: int
    blocks: Array
    #: For fitting the thresholds: each block's metric difference, and what the threshold came from.
    differences: Array
    features: Features


class Found(NamedTuple):
    payload: bytes
    block: Array
    symbols: Symbols
    decoder: Code
    rank: int  #: 0 for the list's best candidate
    is_retry: bool = False  #: whether an earlier demodulation gave nothing


class _List:
    """One decoder's trellis, whose paths are candidates for the code block."""

    def __init__(
        self, stages: Stages, symbols: Symbols, decoder: Code, delta_a: int, limits: SearchLimits
    ) -> None:
        self._symbols, self._decoder, self._points = symbols, decoder, stages.points
        self._llrs_per_unit = stages.nat / (1 << stages.points.nats)
        self._has_threshold = limits.has_thresholds
        self._trellis = stages.trellis(symbols, decoder, delta_a, limits.has_finite_traceback)
        self._best = likeliest_paths(self._trellis, 1)
        self.block = self._best.bits[0, : len(symbols.weighted)]
        self.unreliability = stages.unreliability(self._best.differences)

    def candidates(
        self, ranks: range, plain_unreliability: int, evidence: int, is_retry: bool
    ) -> Iterator[Candidates]:
        number, points = self._decoder.number, self._points
        features = Features(
            self.unreliability, plain_unreliability, evidence, self._symbols.noise, is_retry
        )
        threshold = list_threshold.MOST_THRESHOLD << points.nats
        if self._has_threshold:
            threshold = list_threshold.threshold_of(number, *features, points)
        least = 0 if ranks.start else list_threshold.least_threshold(number, points)
        if not ranks or threshold < least:
            return
        paths = self._best
        if ranks.start:
            paths = likeliest_paths(self._trellis, ranks.stop, threshold * self._llrs_per_unit)
        blocks = paths.bits[ranks.start :, : len(self.block)]
        differences = paths.relative_metrics[ranks.start :] / self._llrs_per_unit
        yield Candidates(self._symbols, self._decoder, ranks.start, blocks, differences, features)


def _decodings(
    stages: Stages, symbols: Symbols, is_retry: bool, limits: SearchLimits
) -> Iterator[Candidates]:
    """Each decoder's best candidate, and then their lists."""
    best, others = range(1), range(1, limits.list_size(len(symbols.weighted), is_retry))
    plain = _List(stages, symbols, Code.NONE, 0, limits)
    yield from plain.candidates(best, plain.unreliability, 0, is_retry)
    lists, delta_a, evidence = [(plain, others)], symbols.delta_a, 0
    if Code.CONV in limits.codes:
        for _ in range(2):
            conv = _List(stages, symbols, Code.CONV, delta_a, limits)
            fit = stages.fit_levels(symbols, conv.block, Code.CONV)
            evidence = fit.saving + conv.unreliability - plain.unreliability
            yield from conv.candidates(best, plain.unreliability, evidence, is_retry)
            delta_a = min(fit.slope, ONE)
            if delta_a < LEAST_REFIT or abs(delta_a - symbols.delta_a) <= REFIT_STEP:
                break
        lists.insert(0, (conv, others))
    if Code.TURBO in limits.codes:
        turbo = _List(stages, symbols, Code.TURBO, symbols.delta_a, limits)
        yield from turbo.candidates(best, plain.unreliability, evidence, is_retry)
        lists.append((turbo, others[: list_threshold.TURBO_CANDIDATES - 1]))
    for each, ranks in lists:
        yield from each.candidates(ranks, plain.unreliability, evidence, is_retry)


def raw_deviation(real: float, points: Points) -> int:
    return round(real * (1 << points.deviation))


def _ranked(stages: Stages) -> list[Trial]:
    """The settings, the best first. Even with no faults, another may fit a little better."""
    trials = stages.trials()
    matched = min(trial.deviation for trial in trials[:WIDEBAND])
    is_steady = trials[STEADY].deviation <= matched + raw_deviation(STEADY_MARGIN, stages.points)
    ranked = trials[:1] + sorted(trials[1:]) if is_steady else sorted(trials)
    if trials[FAST].deviation < raw_deviation(STRONG_DEVIATION, stages.points):
        ranked.insert(1, Trial(trials[FAST].deviation >> NOISE_SHARE_SHIFT, FAST))
    return ranked


def _demodulations(stages: Stages, limits: SearchLimits) -> Iterator[Symbols]:
    for trial in _ranked(stages)[: limits.settings]:
        preamble = stages.locate_preamble(trial.setting)
        for symbols in islice(stages.demodulate(preamble, trial), limits.ends):
            yield symbols
            if symbols.fade:
                # The phase may have come out of the fade turned by 180 degrees.
                before, after = np.split(symbols.weighted, [symbols.fade])
                yield symbols._replace(weighted=np.append(before, -after))


def candidates(stages: Stages, limits: SearchLimits) -> Iterator[Candidates]:
    """In the order of checking."""
    for retries, symbols in enumerate(_demodulations(stages, limits)):
        yield from _decodings(stages, symbols, retries > 0, limits)


def search(stages: Stages, limits: SearchLimits) -> Found | None:
    """The first candidate whose stuffing, length, flag and CRC are all right."""
    for symbols, decoder, first_rank, blocks, _, features in candidates(stages, limits):
        frames = deframe(blocks)
        for row in np.flatnonzero(frames.status == Status.OK.value).tolist():
            payload = frames.payloads[row, : frames.lengths[row]].tobytes()
            return Found(
                payload, blocks[row], symbols, decoder, first_rank + row, features.is_retry
            )
    return None
