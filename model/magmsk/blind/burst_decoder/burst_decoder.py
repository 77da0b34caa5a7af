"""The burst decoder's top: the search for a message, and the measurements of its burst."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from magmsk.blind.burst_decoder.levels import SIGNIFICANT
from magmsk.blind.burst_decoder.search import Found, SearchLimits, search
from magmsk.blind.burst_decoder.stages import Stages
from magmsk.blind.burst_finder import ANGLES, Detection
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.formats import CARRIER_BITS
from magmsk.fec.codes import Code

#: One of the finder's bins, in `CARRIER`.
BIN_CARRIER = (PER_SYMBOL << CARRIER_BITS) // ANGLES


class Demodulator(IntEnum):
    """The estimator's setting, as a record gives it."""

    COHERENT = 0  #: the first, for a steady carrier
    TRACKING = 1  #: any other
    SLICER = 2  #: only from the cores of earlier releases


class Decoded(NamedTuple):
    """A message with its measurements, as integers."""

    found: Found
    code: Code
    delta_a: int  #: in `DELTA_A`
    noise: int  #: as in `Symbols`
    frequency: int  #: the carrier error, in `CARRIER`
    corrected: int  #: how many of the block's signs were received wrong
    demodulator: Demodulator

    @property
    def repair(self) -> str:
        """`Message.repair`: what it took to get a valid frame."""
        if self.found.rank:
            return "flips" if self.found.decoder == Code.TURBO else "list"
        return "none" if self.found.decoder == Code.NONE else "code"


def decode_burst(stages: Stages, detection: Detection, limits: SearchLimits) -> Decoded | None:
    if not (found := search(stages, limits)):
        return None
    symbols, block = found.symbols, found.block
    # Any decoder can repair any burst by luck, so only the levels tell the code.
    fits = {code: stages.fit_levels(symbols, block, code) for code in (Code.CONV, Code.TURBO)}
    code = max(fits, key=lambda each: fits[each].significance)
    has_code = fits[code].significance >= SIGNIFICANT
    fine = -symbols.frequency if detection.is_inverted else symbols.frequency
    return Decoded(
        found,
        code if has_code else Code.NONE,
        fits[code].delta_a if has_code else 0,
        symbols.noise,
        detection.bin * BIN_CARRIER + fine,
        int(np.count_nonzero((symbols.weighted < 0) != block)),
        Demodulator(symbols.setting > 0),
    )
