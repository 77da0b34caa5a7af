"""Decode, remodulate and subtract, until nothing more decodes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import MAX_BURST_SYMBOLS, RAMP_SYMBOLS, SLOT_SYMBOLS
from magmsk.arrays import Array
from magmsk.blind.burst import Burst
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.config import Config
from magmsk.satellite.band import PER_SYMBOL, BandFilter, matched
from magmsk.satellite.belief import is_believed, rail_llrs
from magmsk.satellite.method import Claim, Method, Place
from magmsk.satellite.preambles import burst_at
from magmsk.satellite.remodulation import Replica, remodulate

_SLOT, _LONGEST = SLOT_SYMBOLS * PER_SYMBOL, MAX_BURST_SYMBOLS * PER_SYMBOL
#: Samples that are kept before the oldest place that may be tried again, and after the newest.
_BEFORE, _AFTER = _SLOT, _LONGEST + 2 * _SLOT
#: A head that matches this well is real, and may be that of a burst of several slots.
_SURE_SCORE = 0.8
#: Bounds the work on any input.
_TRIES_A_SLOT = 100
_SEPARATED_SYMBOLS = 100
#: A new fit must leave less than this share of the power for the places under it to be tried again.
_WORTH_A_LOOK = 0.85


@dataclass(frozen=True)
class Sic:
    method: Method
    cancels: bool = True


class Decoded(NamedTuple):
    claim: Claim
    place: Place  #: in the stream
    replica: Replica  #: its `first` is in the stream too
    cancelled: int  #: how many bursts that overlap it had been subtracted by then
    is_stale: bool = False  #: whether it was fitted under a burst that has been cancelled since


class Result(NamedTuple):
    """A burst that decoded, or a head that never did."""

    place: Place  #: in the stream
    burst: Burst  #: with every other that decoded taken away
    decoded: Decoded | None = None
    esn0_db: float = math.nan  #: against all that was left in the end
    modulation_index: float | None = None


class SicReceiver:
    """Keeps what is left of the last few slots, and the places in it that have not decoded."""

    def __init__(self, how: Sic, config: Config) -> None:
        self._how, self._config, self._filter = how, config, BandFilter()
        self._left = np.zeros(_BEFORE + _LONGEST, np.complex128)
        self._origin, self._searched = -len(self._left), len(self._left)
        self._waiting: list[Place] = []
        self._failed: list[Place] = []
        self._separated: list[Place] = []
        self._decoded: list[Decoded] = []
        self._reported: list[Decoded] = []

    def feed(self, samples: Array) -> list[Result]:
        """Raw (samples, 2) input from the tuner. A result comes once nothing can change it."""
        return self._advance(self._filter(samples))

    def finish(self) -> list[Result]:
        return self.feed(np.zeros((2 * (_AFTER + _LONGEST + _SLOT), 2), np.int64))

    def _advance(self, samples: Array) -> list[Result]:
        self._left = np.append(self._left, samples)
        start, stop = self._searched, len(self._left) - _AFTER
        if stop <= start:
            return []
        self._searched = stop
        self._waiting += self._how.method.places(self._left, self._origin, start, stop)
        for _ in range(math.ceil(_TRIES_A_SLOT * (stop - start) / _SLOT)):
            if not self._try_one():
                break
        return self._release(stop - _LONGEST)

    def _try_one(self) -> bool:
        method = self._how.method
        if self._waiting:
            self._waiting.remove(place := max(self._waiting, key=lambda each: each.level))
            self._failed.append(place)
            claim = method.decode(self._left, place)
        elif any(each.is_stale for each in self._decoded):
            self._fit_again()
            return True
        elif self._how.cancels and (hopes := self._unseparated()):
            self._separated.append(place := max(hopes, key=lambda each: each.level))
            claim = method.separate(self._left, place)
        else:
            return False
        if claim and not self._is_repeat(claim):
            self._consider(claim, place)
        return True

    def _unseparated(self) -> list[Place]:
        near = _SEPARATED_SYMBOLS * PER_SYMBOL
        return [
            place
            for place in self._failed
            if place.score and all(abs(place.start - done.start) > near for done in self._separated)
        ]

    def _is_repeat(self, claim: Claim) -> bool:
        """What is left of a strong burst can decode again."""
        head = claim.start, claim.start + PREAMBLE_SYMBOLS * PER_SYMBOL
        return any(
            each.claim.payload == claim.payload and self._overlaps(each, *head)
            for each in (*self._reported, *self._decoded)
        )

    def _span(self, decoded: Decoded) -> slice:
        first = decoded.replica.first - self._origin
        return slice(first, first + len(decoded.replica.samples))

    def _overlaps(self, decoded: Decoded, first: float, last: float) -> bool:
        span = self._span(decoded)
        return span.start < last and first < span.stop

    def _placed(self, claim: Claim, replica: Replica, score: float, cancelled: int) -> Decoded:
        start = self._origin + replica.where.start + RAMP_SYMBOLS * PER_SYMBOL
        is_inverted = replica.symbols[RAMP_SYMBOLS + 1] > 0
        place = Place(start, replica.where.hz, replica.level, score, is_inverted)
        return Decoded(
            claim, place, replica._replace(first=self._origin + replica.first), cancelled
        )

    def _consider(self, claim: Claim, tried: Place) -> None:
        how, replica = self._how, remodulate(self._left, claim, self._how.method.fits_index)
        if how.method.needs_test and claim.repair != "none":
            if not is_believed(self._left, replica):
                return
            wrong_signs = np.count_nonzero(rail_llrs(self._left, replica) < 0)
            claim = claim._replace(corrected_bits=int(wrong_signs))
        first, last, cancelled = replica.first, replica.first + len(replica.samples), 0
        if how.cancels:
            earlier = (*self._reported, *self._decoded)
            cancelled = sum(self._overlaps(each, first, last) for each in earlier)
            self._left[first:last] -= replica.samples
            self._look_again(first, last)
        elif tried in self._failed:
            self._failed.remove(tried)
        self._decoded.append(self._placed(claim, replica, tried.score, cancelled))

    def _fit_again(self) -> None:
        """A fit is wrong by a share of the power under it, and that can hide a weaker burst."""
        number, old = next(pair for pair in enumerate(self._decoded) if pair[1].is_stale)
        span, left = self._span(old), self._left.copy()
        left[span] += old.replica.samples
        claim = old.claim._replace(start=old.place.start - self._origin, hz=old.place.hz)
        replica = remodulate(left, claim, self._how.method.fits_index)
        new = self._placed(claim, replica, old.place.score, old.cancelled)
        left[self._span(new)] -= replica.samples
        before, after = (np.vdot(each[span], each[span]).real for each in (self._left, left))
        if after < before:
            self._left = left
        if after < _WORTH_A_LOOK * before:
            self._look_again(span.start, span.stop)
        self._decoded[number] = new if after < before else old._replace(is_stale=False)

    def _look_again(self, first: int, last: int) -> None:
        """These samples have changed, which outdates every try and every fit that used them."""
        self._decoded = [
            each._replace(is_stale=each.is_stale or self._overlaps(each, first, last))
            for each in self._decoded
        ]
        start = max(first - PREAMBLE_SYMBOLS * PER_SYMBOL, _BEFORE)

        def reaches(place: Place) -> bool:
            length = _LONGEST if place.score >= _SURE_SCORE else _SLOT
            return first - length < place.start < last

        known = self._waiting + [place for place in self._failed if reaches(place)]
        self._failed = [place for place in self._failed if not reaches(place)]
        self._separated = [
            each for each in self._separated if not -_SLOT < each.start - first < last - first
        ]
        self._waiting = [place for place in known if not start <= place.start < last]
        if start < (stop := min(last, self._searched)):
            self._waiting += self._how.method.places(self._left, self._origin, start, stop)

    def _measured(self, decoded: Decoded) -> Result:
        replica, place = (
            decoded.replica,
            decoded.place._replace(start=decoded.place.start - self._origin),
        )
        with_it, without = self._left, self._left.copy()
        if self._how.cancels:
            with_it, without = without, with_it
            with_it[self._span(decoded)] += replica.samples
        else:
            without[self._span(decoded)] -= replica.samples
        noise = matched(without, place.start, place.hz, len(replica.symbols) - 2 * RAMP_SYMBOLS)
        power = replica.level**2 * (1 + replica.delta_a**2 / 4)
        # The median overlooks what is left of other bursts' ramps, whose bits are not known.
        esn0_db = 10 * math.log10(power * math.log(2) / np.median(np.abs(noise) ** 2))
        index = replica.where.modulation_index if self._how.method.fits_index else None
        burst = burst_at(with_it, place, self._config)
        return Result(decoded.place, burst, decoded, esn0_db, index)

    def _release(self, before: int) -> list[Result]:
        """Report what starts before this place, and forget the samples that only it needed."""
        done = [each for each in self._decoded if each.place.start - self._origin < before]
        self._decoded = [
            each for each in self._decoded if each.place.start - self._origin >= before
        ]
        self._reported = [each for each in self._reported if self._span(each).stop > before] + done
        results = [self._measured(each) for each in done]
        results += [
            Result(
                place._replace(start=place.start + self._origin),
                burst_at(self._left, place, self._config),
            )
            for place in self._failed
            if place.start < before and place.score
        ]
        dropped = max(before - _BEFORE, 0)
        self._waiting, self._failed, self._separated = (
            [each._replace(start=each.start - dropped) for each in places if each.start >= before]
            for places in (self._waiting, self._failed, self._separated)
        )
        self._left = self._left[dropped:]
        self._origin, self._searched = self._origin + dropped, self._searched - dropped
        return sorted(results, key=lambda each: each.place.start)
