"""Each burst's own samples, cut from its channel before any narrow filter."""

from collections import deque

import numpy as np

from magmsk.ais.frame import SLOT_SYMBOLS
from magmsk.ais.framer import frame_one
from magmsk.arrays import Array
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.rx.channel_bank import MIRROR_SECONDS
from magmsk.rx.message import ramp_time
from magmsk.rx.received_burst import Excerpt, ReceivedBurst
from magmsk.rx.tuner import FRAME_SECONDS, Tuner
from magmsk.rx.tuning import Tuning

#: On each side of a burst, in samples.
MARGIN = 24 * SAMPLES_PER_SYMBOL
_FRAMES = round((MIRROR_SECONDS + 2) / FRAME_SECONDS)


class _Recent:
    def __init__(self, tuner: Tuner) -> None:
        self._tuner, self._frames, self._end = tuner, deque[Array](maxlen=_FRAMES), 0

    def add(self, frame: Array, is_last: bool) -> None:
        rails = self._tuner(frame, is_last).astype(np.float32) / (1 << HOST_FRACTION_BITS)
        self._frames.append(rails.view(np.complex64)[:, 0])
        self._end += len(rails)

    def between(self, start: int, stop: int) -> tuple[int, Array]:
        """As many of these samples as there are, with the number of the first."""
        first, needed = self._end, deque[Array]()
        for frame in reversed(self._frames):
            needed.appendleft(frame)
            if (first := first - len(frame)) <= start:
                break
        start = max(start, first)
        return start, np.concatenate(needed)[start - first : max(stop - first, 0)]


class Excerpts:
    """Keeps the last seconds of each channel, and of its mirror image, at 76.8 kS/s."""

    def __init__(self, tunings: list[Tuning], rate: float) -> None:
        self._recent = {
            (each.channel, is_mirrored): _Recent(Tuner(rate, each.offset, is_swapped=is_mirrored))
            for each in tunings
            for is_mirrored in {False, each.has_mirror}
        }

    def add(self, frame: Array, is_last: bool) -> None:
        for recent in self._recent.values():
            recent.add(frame, is_last)

    def of(self, burst: ReceivedBurst) -> Excerpt:
        """A burst that did not decode is taken to fill one slot."""
        message = burst.message
        start = round(
            SAMPLE_RATE * (message.time if message else max(ramp_time(burst.position), 0))
        )
        symbols = int(frame_one(message.payload).lengths[0]) if message else SLOT_SYMBOLS
        stop = start + symbols * SAMPLES_PER_SYMBOL
        first, samples = self._recent[burst.channel, burst.is_mirrored].between(
            start - MARGIN, stop + MARGIN
        )
        return Excerpt(
            samples, first, range(max(start - first, 0), min(stop - first, len(samples)))
        )
