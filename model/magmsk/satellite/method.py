"""What a way of receiving gives to the loop that cancels bursts."""

from typing import NamedTuple

from magmsk.arrays import Array

#: The lengths that matter from orbit: a position report, and the long-range message 27.
PAYLOAD_BYTES = (21, 12)


class Place(NamedTuple):
    """Where a burst may be."""

    start: float  #: of its training sequence, or of a window that holds a part of it
    hz: float
    level: float = 0  #: the strongest is tried first
    score: float = 0  #: how well a head matches there, from 0 to 1
    is_inverted: bool = False


class Claim(NamedTuple):
    """A payload whose CRC is right. The last four fields are those of `Message`."""

    payload: bytes
    start: float  #: of its training sequence, to within half a symbol
    hz: float  #: to within 300 Hz
    demodulator: str
    repair: str
    candidate: int = 1
    corrected_bits: int = 0


class Method:
    #: Whether a repaired message has yet to show that it is likelier than a lucky CRC.
    needs_test = True
    #: Whether cancellation estimates the modulation index.
    fits_index = True

    def places(self, samples: Array, origin: int, start: int, stop: int) -> list[Place]:
        """Those from `start` to `stop`. The samples begin at `origin` in the stream."""
        raise NotImplementedError

    def decode(self, samples: Array, place: Place) -> Claim | None:
        raise NotImplementedError

    def separate(self, samples: Array, place: Place) -> Claim | None:
        """The last resort, once nothing more can be cancelled around `place`."""
        return None
