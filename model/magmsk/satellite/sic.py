"""Successive interference cancellation (SIC), as in Colavolpe et al., III.

Decode the strongest burst, remodulate it, subtract it, and search the residual again.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import MAX_BURST_SYMBOLS, RAMP_SYMBOLS, SLOT_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst_decoder.stages import Stages
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.config import Config
from magmsk.satellite.band import PER_SYMBOL, BandFilter, matched
from magmsk.satellite.likelihood_test import is_likely, rail_llrs
from magmsk.satellite.method import Candidate, Method
from magmsk.satellite.preambles import Acquisition, burst_at
from magmsk.satellite.remodulation import Replica, remodulate

_SLOT, _LONGEST = SLOT_SYMBOLS * PER_SYMBOL, MAX_BURST_SYMBOLS * PER_SYMBOL
#: Samples that are kept before the oldest acquisition that may be retried, and after the newest.
_BEFORE, _AFTER = _SLOT, _LONGEST + 2 * _SLOT
#: A preamble with this score is real, and may be that of a burst of several slots.
_CERTAIN_SCORE = 0.8
#: Bounds the work on any input.
_TRIES_A_SLOT = 100
_SEPARATED_SYMBOLS = 100  # joint detection is tried once within this distance
#: If a refit leaves less than this share of the residual's power, that span is searched again.
_RETRY_BELOW = 0.85


@dataclass(frozen=True)
class Sic:
    method: Method
    cancels: bool = True


class Decoded(NamedTuple):
    candidate: Candidate
    acquisition: Acquisition  #: in the stream
    replica: Replica  #: its `first` is in the stream too
    cancelled: int  #: how many bursts that overlap it had been subtracted by then
    is_stale: bool = False  #: whether an interferer has been cancelled since it was fitted


class SicResult(NamedTuple):
    """A burst that decoded, or a preamble that never did."""

    acquisition: Acquisition  #: in the stream
    burst: Stages  #: with all the other decoded bursts subtracted
    decoded: Decoded | None = None
    esn0_db: float = math.nan  #: against the final residual
    modulation_index: float | None = None


class SicReceiver:
    """Keeps the residual of the last few slots, and the acquisitions that have not decoded."""

    def __init__(self, sic: Sic, config: Config) -> None:
        self._sic, self._config, self._filter = sic, config, BandFilter()
        self._residual = np.zeros(_BEFORE + _LONGEST, np.complex128)
        self._origin, self._searched = -len(self._residual), len(self._residual)
        self._waiting: list[Acquisition] = []
        self._failed: list[Acquisition] = []
        self._separated: list[Acquisition] = []
        self._decoded: list[Decoded] = []
        self._reported: list[Decoded] = []

    def feed(self, samples: Array) -> list[SicResult]:
        """Raw (samples, 2) input from the tuner. A result comes once nothing can change it."""
        self._residual = np.append(self._residual, self._filter(samples))
        start, stop = self._searched, len(self._residual) - _AFTER
        if stop <= start:
            return []
        self._searched = stop
        self._waiting += self._sic.method.acquire(self._residual, self._origin, start, stop)
        for _ in range(math.ceil(_TRIES_A_SLOT * (stop - start) / _SLOT)):
            if not self._try_one():
                break
        return self._release(stop - _LONGEST)

    def finish(self) -> list[SicResult]:
        return self.feed(np.zeros((2 * (_AFTER + _LONGEST + _SLOT), 2), np.int64))

    def _try_one(self) -> bool:
        method = self._sic.method
        if self._waiting:
            self._waiting.remove(acquisition := max(self._waiting, key=lambda each: each.level))
            self._failed.append(acquisition)
            candidate = method.decode(self._residual, acquisition)
        elif any(each.is_stale for each in self._decoded):
            self._refit()
            return True
        elif self._sic.cancels and (untried := self._unseparated()):
            self._separated.append(acquisition := max(untried, key=lambda each: each.level))
            candidate = method.separate(self._residual, acquisition)
        else:
            return False
        if candidate and not self._is_repeat(candidate):
            self._accept(candidate, acquisition)
        return True

    def _unseparated(self) -> list[Acquisition]:
        near = _SEPARATED_SYMBOLS * PER_SYMBOL
        return [
            each
            for each in self._failed
            if each.score and all(abs(each.start - done.start) > near for done in self._separated)
        ]

    def _is_repeat(self, candidate: Candidate) -> bool:
        """The residual of a strong burst can decode again."""
        preamble = candidate.start, candidate.start + PREAMBLE_SYMBOLS * PER_SYMBOL
        return any(
            each.candidate.payload == candidate.payload and self._overlaps(each, *preamble)
            for each in (*self._reported, *self._decoded)
        )

    def _span(self, decoded: Decoded) -> slice:
        first = decoded.replica.first - self._origin
        return slice(first, first + len(decoded.replica.samples))

    def _overlaps(self, decoded: Decoded, first: float, last: float) -> bool:
        span = self._span(decoded)
        return span.start < last and first < span.stop

    def _in_stream(
        self, candidate: Candidate, replica: Replica, score: float, cancelled: int
    ) -> Decoded:
        start = self._origin + replica.sync.start + RAMP_SYMBOLS * PER_SYMBOL
        is_inverted = replica.symbols[RAMP_SYMBOLS + 1] > 0
        acquisition = Acquisition(start, replica.sync.hz, replica.level, score, is_inverted)
        in_stream = replica._replace(first=self._origin + replica.first)
        return Decoded(candidate, acquisition, in_stream, cancelled)

    def _accept(self, candidate: Candidate, tried: Acquisition) -> None:
        sic = self._sic
        replica = remodulate(self._residual, candidate, sic.method.fits_index)
        if sic.method.needs_test and candidate.repair != "none":
            if not is_likely(llrs := rail_llrs(self._residual, replica)):
                return
            candidate = candidate._replace(corrected_bits=int(np.count_nonzero(llrs < 0)))
        first, last, cancelled = replica.first, replica.first + len(replica.samples), 0
        if sic.cancels:
            earlier = (*self._reported, *self._decoded)
            cancelled = sum(self._overlaps(each, first, last) for each in earlier)
            self._residual[first:last] -= replica.samples
            self._retry(first, last)
        elif tried in self._failed:
            self._failed.remove(tried)
        self._decoded.append(self._in_stream(candidate, replica, tried.score, cancelled))

    def _refit(self) -> None:
        """Interference spoils a replica, whose error can then hide a weaker burst. So fit again."""
        number, old = next(pair for pair in enumerate(self._decoded) if pair[1].is_stale)
        span, residual = self._span(old), self._residual.copy()
        residual[span] += old.replica.samples
        start, hz, _, score, _ = old.acquisition.shifted(-self._origin)
        candidate = old.candidate._replace(start=start, hz=hz)
        replica = remodulate(residual, candidate, self._sic.method.fits_index)
        new = self._in_stream(candidate, replica, score, old.cancelled)
        residual[self._span(new)] -= replica.samples
        before, after = (np.vdot(x[span], x[span]).real for x in (self._residual, residual))
        if after < before:
            self._residual = residual
        if after < _RETRY_BELOW * before:
            self._retry(span.start, span.stop)
        self._decoded[number] = new if after < before else old._replace(is_stale=False)

    def _retry(self, first: int, last: int) -> None:
        """These samples have changed, so repeat every attempt and every fit that used them."""
        self._decoded = [
            each._replace(is_stale=each.is_stale or self._overlaps(each, first, last))
            for each in self._decoded
        ]
        start = max(first - PREAMBLE_SYMBOLS * PER_SYMBOL, _BEFORE)

        def is_affected(acquisition: Acquisition) -> bool:
            length = _LONGEST if acquisition.score >= _CERTAIN_SCORE else _SLOT
            return first - length < acquisition.start < last

        known = self._waiting + [each for each in self._failed if is_affected(each)]
        self._failed = [each for each in self._failed if not is_affected(each)]
        self._separated = [
            each for each in self._separated if not -_SLOT < each.start - first < last - first
        ]
        self._waiting = [each for each in known if not start <= each.start < last]
        if start < (stop := min(last, self._searched)):
            self._waiting += self._sic.method.acquire(self._residual, self._origin, start, stop)

    def _measured(self, decoded: Decoded) -> SicResult:
        replica, acquisition = decoded.replica, decoded.acquisition.shifted(-self._origin)
        with_it, without = self._residual, self._residual.copy()
        if self._sic.cancels:
            with_it, without = without, with_it
            with_it[self._span(decoded)] += replica.samples
        else:
            without[self._span(decoded)] -= replica.samples
        symbols = len(replica.symbols) - 2 * RAMP_SYMBOLS
        noise = matched(without, acquisition.start, acquisition.hz, symbols)
        power = replica.level**2 * (1 + replica.delta_a**2 / 4)
        # The median ignores the residual of other bursts' ramps, whose bits are not known.
        esn0_db = 10 * math.log10(power * math.log(2) / np.median(np.abs(noise) ** 2))
        index = replica.sync.modulation_index if self._sic.method.fits_index else None
        burst = burst_at(with_it, acquisition, self._config)
        return SicResult(decoded.acquisition, burst, decoded, esn0_db, index)

    def _release(self, before: int) -> list[SicResult]:
        """Report what starts before this sample, and drop the samples that only it needed."""
        cutoff = self._origin + before
        done = [each for each in self._decoded if each.acquisition.start < cutoff]
        self._decoded = [each for each in self._decoded if each.acquisition.start >= cutoff]
        self._reported = [each for each in self._reported if self._span(each).stop > before] + done
        results = [self._measured(each) for each in done]
        results += [
            SicResult(each.shifted(self._origin), burst_at(self._residual, each, self._config))
            for each in self._failed
            if each.start < before and each.score
        ]
        dropped = max(before - _BEFORE, 0)
        self._waiting, self._failed, self._separated = (
            [each.shifted(-dropped) for each in queue if each.start >= before]
            for queue in (self._waiting, self._failed, self._separated)
        )
        self._residual = self._residual[dropped:]
        self._origin, self._searched = self._origin + dropped, self._searched - dropped
        return sorted(results, key=lambda each: each.acquisition.start)
