"""The frequencies of a recording that are being decoded, and which of their messages to believe."""

from magmsk.arrays import Array
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst_decoder.search import SearchLimits
from magmsk.config import Config
from magmsk.errors import Warn
from magmsk.rx.audio import AudioReceiver
from magmsk.rx.message import Message
from magmsk.rx.received_burst import ReceivedBurst, from_attempt, from_satellite
from magmsk.rx.tuner import FRAME_SECONDS, Tuner
from magmsk.rx.tuning import Tuning
from magmsk.satellite.sic import Sic, SicReceiver

#: Messages from a channel's mirror image wait this long for one from the channel itself.
MIRROR_SECONDS = 10
_SAME_BURST_SECONDS = 0.001


class _Channel:
    def __init__(
        self, tuning: Tuning, tuner: Tuner, core: BlindReceiver | AudioReceiver | SicReceiver
    ) -> None:
        self.tuning, self._tuner, self._core = tuning, tuner, core

    def feed(self, frame: Array, is_last: bool) -> list[ReceivedBurst]:
        samples, core, channel = self._tuner(frame, is_last), self._core, self.tuning.channel
        if isinstance(core, SicReceiver):
            results = core.feed(samples) + (core.finish() if is_last else [])
            return [from_satellite(each, channel) for each in results]
        found = core.feed(samples) + (core.finish() if is_last else [])
        return [
            from_attempt(at, each, channel, isinstance(core, AudioReceiver)) for at, each in found
        ]


def _is_same(one: Message | None, other: Message | None) -> bool:
    if not (one and other):
        return False
    return one.payload == other.payload and abs(one.time - other.time) < _SAME_BURST_SECONDS


class ChannelBank:
    """Each channel; and until it gives a message, the same with I and Q swapped."""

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
            if satellite:
                return _Channel(tuning, tuner, SicReceiver(satellite, config))
            return _Channel(
                tuning, tuner, (AudioReceiver if is_audio else BlindReceiver)(config, limits)
            )

        self._direct = [path(tuning, False) for tuning in tunings]
        self._mirrors = [path(tuning, True) for tuning in tunings if tuning.has_mirror]
        self._warn = warn
        self._recent: list[ReceivedBurst] = []
        self.waiting: list[tuple[_Channel, ReceivedBurst]] = []
        self._frames_to_wait = round(MIRROR_SECONDS / FRAME_SECONDS)

    def _without_images(
        self, found: list[tuple[_Channel, ReceivedBurst]]
    ) -> list[tuple[_Channel, ReceivedBurst]]:
        """Unequal I and Q give a strong burst a weak image, which can decode too."""

        def strength(entry: tuple[_Channel, ReceivedBurst]) -> float:
            return entry[1].attempt.level / (2 if entry[0] in self._mirrors else 1)

        kept: list[tuple[_Channel, ReceivedBurst]] = []
        for path, heard in sorted(found, key=strength, reverse=True):
            others = [*self._recent, *(each for _, each in kept)]
            if not any(_is_same(heard.message, other.message) for other in others):
                kept.append((path, heard))
        self._recent = [heard for _, heard in kept]
        return kept

    def feed(self, frame: Array, is_last: bool) -> list[ReceivedBurst]:
        paths = [*self._direct, *self._mirrors]
        found = self._without_images([(p, each) for p in paths for each in p.feed(frame, is_last)])
        heard = [each for path, each in found if path in self._direct]
        proven = {each.message.channel for each in heard if each.message}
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
            heard, self.waiting = heard + [each for _, each in self.waiting], []
        return sorted(heard, key=lambda each: each.position)
