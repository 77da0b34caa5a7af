"""A tuner and a receiver for each channel of a recording, and for its mirror image."""

from typing import NamedTuple

from magmsk.arrays import Array
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.config import Config
from magmsk.errors import Warn
from magmsk.rx.audio import AudioReceiver
from magmsk.rx.message import Message
from magmsk.rx.received_burst import Core, ReceivedBurst, run_core
from magmsk.rx.tuner import FRAME_SECONDS, Tuner
from magmsk.rx.tuning import Tuning
from magmsk.satellite.sic import Sic, SicReceiver

#: Messages from a channel's mirror image wait this long for one from the channel itself.
MIRROR_SECONDS = 10
_SAME_BURST_SECONDS = 0.001


class _Channel(NamedTuple):
    tuning: Tuning
    tuner: Tuner
    core: Core

    def feed(self, frame: Array, is_last: bool) -> list[ReceivedBurst]:
        return run_core(self.core, self.tuner(frame, is_last), self.tuning.channel, is_last)


_Found = list[tuple[_Channel, ReceivedBurst]]


def _is_same(one: Message | None, other: Message | None) -> bool:
    if not (one and other):
        return False
    return one.payload == other.payload and abs(one.time - other.time) < _SAME_BURST_SECONDS


class ChannelBank:
    """Decodes each channel. Until one gives a message, it is also tried with I and Q swapped."""

    def __init__(
        self,
        tunings: list[Tuning],
        rate: float,
        is_audio: bool,
        config: Config,
        limits: SearchLimits,
        satellite: Sic | None,
        warn: Warn,
    ) -> None:
        def path(tuning: Tuning, is_swapped: bool) -> _Channel:
            tuner = Tuner(rate, tuning.offset, is_audio, is_swapped)
            ground = AudioReceiver if is_audio else BlindReceiver
            core = SicReceiver(satellite, config) if satellite else ground(config, limits)
            return _Channel(tuning, tuner, core)

        self._direct = [path(tuning, False) for tuning in tunings]
        self._mirrors = [path(tuning, True) for tuning in tunings if tuning.has_mirror]
        self._warn = warn
        self._recent: list[ReceivedBurst] = []
        self.waiting: _Found = []
        self._frames_to_wait = round(MIRROR_SECONDS / FRAME_SECONDS)

    def _without_images(self, found: _Found) -> _Found:
        """I/Q imbalance gives a strong burst a weak image, which can decode too."""

        def strength(entry: tuple[_Channel, ReceivedBurst]) -> float:
            return entry[1].attempt.level / (2 if entry[0] in self._mirrors else 1)

        kept: _Found = []
        for path, burst in sorted(found, key=strength, reverse=True):
            others = [*self._recent, *(each for _, each in kept)]
            if not any(_is_same(burst.message, other.message) for other in others):
                kept.append((path, burst))
        self._recent = [burst for _, burst in kept]
        return kept

    def feed(self, frame: Array, is_last: bool) -> list[ReceivedBurst]:
        paths = [*self._direct, *self._mirrors]
        found = self._without_images([(p, each) for p in paths for each in p.feed(frame, is_last)])
        bursts = [each for path, each in found if path in self._direct]
        proven = {each.message.channel for each in bursts if each.message}
        self._mirrors = [path for path in self._mirrors if path.tuning.channel not in proven]
        self.waiting = [
            (path, each)
            for path, each in self.waiting + found
            if path in self._mirrors and each.message
        ]
        if self.waiting and self._frames_to_wait:
            self._frames_to_wait = 0 if is_last else self._frames_to_wait - 1
            if not self._frames_to_wait:
                offset = self.waiting[0][0].tuning.offset
                self._warn(
                    f"messages are at {-offset:+g} Hz and none at {offset:+g}: I and Q are "
                    "swapped, or these belong to another channel"
                )
        if not self._frames_to_wait:
            bursts, self.waiting = bursts + [each for _, each in self.waiting], []
        return sorted(bursts, key=lambda each: each.position)
