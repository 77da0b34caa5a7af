"""Decode, remodulate and subtract, until nothing more decodes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import MAX_BURST_SYMBOLS, RAMP_SYMBOLS, SLOT_SYMBOLS
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.receiver.burst import Burst
from magmsk.receiver.burst_finder import HEAD_SYMBOLS
from magmsk.receiver.satellite.band import PER_SYMBOL, BandFilter, matched
from magmsk.receiver.satellite.belief import is_believed
from magmsk.receiver.satellite.heads import burst_at
from magmsk.receiver.satellite.method import Claim, Method, Place
from magmsk.receiver.satellite.remodulation import Replica, remodulate

_SLOT, _LONGEST = SLOT_SYMBOLS * PER_SYMBOL, MAX_BURST_SYMBOLS * PER_SYMBOL
#: Samples that are kept before the oldest place that may be tried again, and after the newest.
_BEFORE, _AFTER = _SLOT, _LONGEST + 2 * _SLOT
#: A head that matches this well is real, and may be that of a burst of several slots.
_SURE_SCORE = 0.8
#: Bounds the work on any input.
_TRIES_A_SLOT = 100
_SEPARATED_SYMBOLS = 100


@dataclass(frozen=True)
class Cancelling:
    method: Method
    cancels: bool = True


class Decoded(NamedTuple):
    claim: Claim
    replica: Replica
    cancelled: int  #: how many bursts that overlap it had been subtracted by then
    esn0_db: float = math.nan  #: against all that was left in the end


class Result(NamedTuple):
    """A burst that decoded, or a head that never did."""

    place: Place  #: in the stream
    burst: Burst  #: as it was when last tried
    decoded: Decoded | None = None


class SatelliteCore:
    """Keeps what is left of the last few slots, and the places in it that have not decoded."""

    def __init__(self, how: Cancelling, config: Config) -> None:
        self._how, self._config, self._filter = how, config, BandFilter()
        self._left = np.zeros(_BEFORE + _LONGEST, np.complex128)
        self._origin, self._searched = -len(self._left), len(self._left)
        self._waiting: list[Place] = []
        self._failed: list[Place] = []
        self._separated: list[Place] = []
        self._decoded: list[Result] = []
        self._reported: list[Result] = []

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
        return any(
            each.decoded and each.decoded.claim.payload == claim.payload
            for each in self._overlapping(claim.start, claim.start + HEAD_SYMBOLS * PER_SYMBOL)
        )

    def _overlapping(self, first: float, last: float) -> list[Result]:
        return [
            each
            for each in (*self._reported, *self._decoded)
            if each.decoded
            and -len(each.decoded.replica.samples)
            < each.place.start - self._origin - first
            < last - first
        ]

    def _consider(self, claim: Claim, tried: Place) -> None:
        how, replica = self._how, remodulate(self._left, claim, self._how.method.fits_index)
        is_suspect = how.method.needs_test and claim.repair != "none"
        if is_suspect and not is_believed(self._left, replica):
            return
        first, last = replica.first, replica.first + len(replica.samples)
        start = replica.where.start + RAMP_SYMBOLS * PER_SYMBOL
        is_inverted = replica.symbols[RAMP_SYMBOLS + 1] > 0
        place = Place(start, replica.where.hz, replica.level, tried.score, is_inverted)
        cancelled = how.cancels * len(self._overlapping(start, last))
        self._decoded.append(self._result(place, Decoded(claim, replica, cancelled)))
        if how.cancels:
            self._left[first:last] -= replica.samples
            self._look_again(first, last)
        elif tried in self._failed:
            self._failed.remove(tried)

    def _look_again(self, first: int, last: int) -> None:
        start = max(first - HEAD_SYMBOLS * PER_SYMBOL, _BEFORE)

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

    def _result(self, place: Place, decoded: Decoded | None = None) -> Result:
        burst = burst_at(self._left, place, self._config)
        return Result(place._replace(start=place.start + self._origin), burst, decoded)

    def _measured(self, result: Result) -> Result:
        assert result.decoded
        replica, start = result.decoded.replica, result.place.start - self._origin
        left = self._left
        if not self._how.cancels:
            left, first = left.copy(), math.ceil(start) - RAMP_SYMBOLS * PER_SYMBOL
            left[first : first + len(replica.samples)] -= replica.samples
        noise = matched(left, start, replica.where.hz, len(replica.symbols) - 2 * RAMP_SYMBOLS)
        power = replica.level**2 * (1 + replica.delta_a**2 / 4)
        # The median overlooks what is left of other bursts' ramps, whose bits are not known.
        esn0_db = 10 * math.log10(power * math.log(2) / np.median(np.abs(noise) ** 2))
        return result._replace(decoded=result.decoded._replace(esn0_db=esn0_db))

    def _release(self, before: int) -> list[Result]:
        """Report what starts before this place, and forget the samples that only it needed."""
        done = [each for each in self._decoded if each.place.start - self._origin < before]
        self._decoded = [
            each for each in self._decoded if each.place.start - self._origin >= before
        ]
        self._reported = self._overlapping(before, before) + done
        results = [self._measured(each) for each in done]
        results += [self._result(p) for p in self._failed if p.start < before and p.score]
        dropped = max(before - _BEFORE, 0)
        self._waiting, self._failed, self._separated = (
            [each._replace(start=each.start - dropped) for each in places if each.start >= before]
            for places in (self._waiting, self._failed, self._separated)
        )
        self._left = self._left[dropped:]
        self._origin, self._searched = self._origin + dropped, self._searched - dropped
        return sorted(results, key=lambda each: each.place.start)
