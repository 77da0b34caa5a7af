"""A tuner and a receiver for each channel of a recording, and for where else its bursts may lie."""

from collections import deque
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import chain

from magmsk.ais.channels import CHANNELS
from magmsk.arrays import Array
from magmsk.blind.arithmetic import Arithmetic
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.blind.channel_filter import CHANNEL_RATE
from magmsk.config import Config
from magmsk.errors import Warn
from magmsk.rx.audio import AudioReceiver
from magmsk.rx.burst_power import with_power
from magmsk.rx.carrier_search import CarrierSearch
from magmsk.rx.message import Message
from magmsk.rx.received_burst import Core, ReceivedBurst, run_core
from magmsk.rx.tuner import FRAME_SECONDS, Tuner
from magmsk.rx.tuning import Tuning
from magmsk.satellite.sic import Sic, SicReceiver

#: Messages from a channel's mirror image wait this long for one from the channel itself.
MIRROR_SECONDS = 10
#: A message within `_ON_FREQUENCY_HZ` of its channel stops the carrier search for this long.
SEARCH_PAUSE_SECONDS, _ON_FREQUENCY_HZ = 10, 1000
#: A receiver surely takes a burst that the search puts this near.
_REACH_HZ = 1500
#: A receiver beside a channel runs for so many frames after the search last saw a burst there.
_FRAMES_BESIDE, _MOST_BESIDE = 3, 4
_SAME_BURST_SECONDS = 0.001
#: Two receivers may give one burst so many frames apart, as a new one holds its first samples back.
_FRAMES_APART = 3
#: Without the tone canceller there are only strong bursts to gain.
_BRIEF = SearchLimits(1, 1, 1)


class _Place(IntEnum):
    """Where a receiver listens. A message counts as half as strong with each step down."""

    CHANNEL, MIRROR, BESIDE = range(3)
    #: On the channel without the tone canceller, which may take runs of zeros for a tone.
    UNCANCELLED = 3


@dataclass(eq=False)
class _Path:
    tuning: Tuning
    place: _Place
    tuner: Tuner
    core: Core
    config: Config
    #: For one that runs only for a while: how far beside, and the seconds before it began.
    error_hz: float = 0
    start: float = 0
    frames_left: int = _FRAMES_BESIDE

    def decode(self, tuned: Array, is_last: bool) -> list[ReceivedBurst]:
        bursts = run_core(self.core, tuned, self.tuning.channel, is_last)
        if isinstance(self.core, BlindReceiver):
            bursts = [
                each._replace(
                    message=each.message and with_power(each.message, each.attempt, self.config)
                )
                for each in bursts
            ]
        if self.place < _Place.BESIDE:
            return [each._replace(is_mirrored=self.place == _Place.MIRROR) for each in bursts]
        later = round(self.start * CHANNEL_RATE)
        return [
            each._replace(position=each.position + later, message=self._moved(each.message))
            for each in bursts
            if each.message
        ]

    def _moved(self, message: Message) -> Message:
        carrier_hz = round((message.carrier_hz or 0) + self.error_hz, 1)
        return replace(message, time=round(message.time + self.start, 5), carrier_hz=carrier_hz)


_Found = list[tuple[_Path, ReceivedBurst]]


def _is_same(one: Message | None, other: Message | None) -> bool:
    if not (one and other):
        return False
    return one.payload == other.payload and abs(one.time - other.time) < _SAME_BURST_SECONDS


class ChannelBank:
    """Decodes each channel. Until one gives a message, it is also tried with I and Q swapped.

    While no message shows that the radio is on frequency, bursts beside a channel are decoded too.
    `ppm` is the radio's error that `tunings` already allow for.
    """

    def __init__(
        self,
        tunings: list[Tuning],
        rate: float,
        ppm: float,
        is_audio: bool,
        arithmetic: Arithmetic,
        limits: SearchLimits,
        satellite: Sic | None,
        warn: Warn,
    ) -> None:
        def path(tuning: Tuning, place: _Place, error_hz: float = 0, start: float = 0) -> _Path:
            offset, is_swapped = tuning.offset + error_hz, place == _Place.MIRROR
            is_brief = place == _Place.UNCANCELLED
            cancels_tones = not (is_audio or satellite or is_brief)
            tuner = Tuner(
                rate, offset, is_audio, is_swapped, cancels_tones, is_right=tuning.channel == "B"
            )
            config = arithmetic.config
            ground = AudioReceiver if is_audio else BlindReceiver
            effort = _BRIEF if is_brief else limits
            core = SicReceiver(satellite, config) if satellite else ground(arithmetic, effort)
            return _Path(tuning, place, tuner, core, config, error_hz, start)

        self._path, self._rate, self._ppm, self._warn = path, rate, ppm, warn
        direct = [path(tuning, _Place.CHANNEL) for tuning in tunings]
        mirrors = [path(tuning, _Place.MIRROR) for tuning in tunings if tuning.has_mirror]
        self._paths = direct + mirrors
        searched = [] if is_audio or satellite else direct
        self._searches = {each: CarrierSearch(rate, each.tuning.offset) for each in searched}
        self._previous: list[Array] = []
        self._seconds, self._search_from, self._has_told_error = 0.0, 0.0, False
        self._recent: deque[list[ReceivedBurst]] = deque(maxlen=_FRAMES_APART)
        self.waiting: _Found = []
        self._frames_to_wait = round(MIRROR_SECONDS / FRAME_SECONDS)

    def feed(self, frame: Array, is_last: bool) -> list[ReceivedBurst]:
        found = self._without_repeats(self._decode(frame, is_last))
        self._previous, self._seconds = [frame], self._seconds + len(frame) / self._rate
        direct = [(path, each) for path, each in found if path.place != _Place.MIRROR]
        for path, burst in direct:
            if burst.message:
                self._note_carrier(path, burst.message.carrier_hz or 0)
        bursts = [each for _, each in direct]
        proven = {each.message.channel for each in bursts if each.message}
        done = [p for p in self._paths if p.place == _Place.MIRROR and p.tuning.channel in proven]
        self._paths = [path for path in self._paths if path.frames_left and path not in done]
        bursts += self._from_mirrors(found, is_last)
        return sorted(bursts, key=lambda each: each.position)

    def _decode(self, frame: Array, is_last: bool) -> _Found:
        found: _Found = []
        for path in self._paths:  # the list may grow meanwhile
            path.frames_left -= path.place >= _Place.BESIDE
            tuned = path.tuner(frame, is_last)
            found += [(path, each) for each in path.decode(tuned, is_last)]
            if path in self._searches and self._seconds >= self._search_from:
                for error_hz in self._searches[path](tuned):
                    self._listen_at(path.tuning, _Place.BESIDE, error_hz)
            if path.place == _Place.CHANNEL and path.tuner.is_cancelling:
                self._listen_at(path.tuning, _Place.UNCANCELLED, 0)
        return found

    def _listen_at(self, tuning: Tuning, place: _Place, error_hz: float) -> None:
        alike = (place, _Place.CHANNEL) if place == _Place.BESIDE else (place,)
        own = [p for p in self._paths if p.tuning == tuning and p.place in alike]
        if near := [path for path in own if abs(path.error_hz - error_hz) < _REACH_HZ]:
            near[0].frames_left = _FRAMES_BESIDE + 1
        elif len(own) <= _MOST_BESIDE:
            # The burst may have begun in the frame before, which is too short to complete one.
            start = self._seconds - sum(map(len, self._previous)) / self._rate
            path = self._path(tuning, place, error_hz, start)
            for frame in self._previous:
                path.decode(path.tuner(frame), is_last=False)
            path.frames_left += 1
            self._paths.append(path)

    def _without_repeats(self, found: _Found) -> _Found:
        """Two receivers may take one burst, and I/Q imbalance gives a strong one a weak image."""
        kept: _Found = []
        for path, burst in sorted(found, key=lambda e: -e[1].attempt.level / 2 ** e[0].place):
            others = chain(*self._recent, (each for _, each in kept))
            if not any(_is_same(burst.message, other.message) for other in others):
                kept.append((path, burst))
        self._recent.append([burst for _, burst in kept])
        return kept

    def _note_carrier(self, path: _Path, carrier_hz: float) -> None:
        if abs(carrier_hz) < _ON_FREQUENCY_HZ:
            self._search_from = self._seconds + SEARCH_PAUSE_SECONDS
        elif path.place == _Place.BESIDE and not self._has_told_error:
            self._has_told_error = True
            ppm = self._ppm - 1e6 * carrier_hz / CHANNELS[path.tuning.channel]
            self._warn(
                f"a burst lies {carrier_hz / 1e3:+.1f} kHz from its channel, so the radio is about "
                f"{ppm:+.0f} ppm off. That is followed; --ppm {ppm:.0f} saves the search"
            )

    def _from_mirrors(self, found: _Found, is_last: bool) -> list[ReceivedBurst]:
        self.waiting = [
            (path, each)
            for path, each in self.waiting + found
            if path.place == _Place.MIRROR and path in self._paths and each.message
        ]
        if self.waiting and self._frames_to_wait:
            self._frames_to_wait = 0 if is_last else self._frames_to_wait - 1
            if not self._frames_to_wait:
                offset = self.waiting[0][0].tuning.offset
                self._warn(
                    f"messages are at {-offset:+g} Hz and none at {offset:+g}: I and Q are "
                    "swapped, or these belong to another channel"
                )
        if self._frames_to_wait:
            return []
        due, self.waiting = [each for _, each in self.waiting], []
        return due
