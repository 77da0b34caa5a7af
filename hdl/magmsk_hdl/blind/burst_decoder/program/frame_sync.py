"""Where the start flag lies."""

from typing import Annotated

from magmsk.blind.burst_decoder.frame_sync import PREAMBLE_SIGNS, extended
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS
from magmsk.blind.preamble import LATEST, PREAMBLE_SYMBOLS, SHIFTS
from magmsk_hdl.blind.burst_decoder.program.estimator import Estimator, mask_of, sign_in
from magmsk_hdl.sequencer.instructions import VALUES, Part, Words

_MASKS = [mask_of(signs) for signs in PREAMBLE_SIGNS]


class Preamble(Part):
    """Follows `frame_sync.locate_preamble`."""

    estimator: Estimator

    rails: Annotated[list[int], Words(LATEST)]
    first: int  #: of the `KNOWN_SYMBOLS` before the code block
    signs: int  #: theirs, as a mask

    def __init__(self, estimator: Estimator) -> None:
        self.estimator = estimator

    def locate(self) -> None:
        self.estimator.acquire()
        for n in range(LATEST):
            self.estimator.step()
            self.rails[n] = self.estimator.value
        least = VALUES.stop - 1
        for index in range(len(SHIFTS)):
            first = SHIFTS[index] + (PREAMBLE_SYMBOLS - KNOWN_SYMBOLS)
            signs = _MASKS[index]
            upright = inverted = 0
            for n in range(KNOWN_SYMBOLS):
                value = self.rails[first + n] * sign_in(signs, n)
                before = upright
                upright = extended(upright, inverted, value, self.estimator.points.burst)
                inverted = extended(inverted, before, -value, self.estimator.points.burst)
            if min(upright, inverted) < least:
                least = min(upright, inverted)
                self.first = first
                self.signs = signs
