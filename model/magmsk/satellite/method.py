"""The interface between a demodulator and successive interference cancellation (SIC)."""

from typing import NamedTuple

from magmsk.arrays import Array
from magmsk.satellite.preambles import Acquisition, find_preambles

#: The lengths that matter from orbit: a position report, and the long-range message 27.
PAYLOAD_BYTES = (21, 12)


class Candidate(NamedTuple):
    """A payload whose CRC is right. The last four fields go into its `Message`."""

    payload: bytes
    start: float  #: of its training sequence, to within half a symbol
    hz: float  #: to within 300 Hz
    demodulator: str
    repair: str
    list_position: int = 1
    corrected_bits: int = 0


class Method:
    #: Whether a repaired message must pass the likelihood test.
    needs_test = True
    #: Whether cancellation estimates the modulation index.
    fits_index = True

    def acquire(self, samples: Array, origin: int, start: int, stop: int) -> list[Acquisition]:
        """What to try from `start` to `stop`. The samples begin at `origin` in the stream."""
        return find_preambles(samples, start, stop)

    def decode(self, samples: Array, acquisition: Acquisition) -> Candidate | None:
        raise NotImplementedError

    def separate(self, samples: Array, acquisition: Acquisition) -> Candidate | None:
        """Joint detection: the last resort, once nothing more can be cancelled nearby."""
        return None
