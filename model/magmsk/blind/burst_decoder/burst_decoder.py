"""The burst decoder's top: the search for a message, and the measurements of its burst."""

from typing import NamedTuple

import numpy as np

from magmsk.blind.burst import Burst
from magmsk.blind.burst_decoder.levels import envelope_noise, identify
from magmsk.blind.burst_decoder.search import Found, SearchLimits, search
from magmsk.blind.burst_finder import ANGLES, Detection
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.phasors import TURN
from magmsk.config import Config
from magmsk.fec.codes import Code


class Decoded(NamedTuple):
    """A message with its measurements, as integers."""

    found: Found
    code: Code
    delta_a: int  #: in 256ths
    noise: int  #: as in `Symbols`
    frequency: int  #: the carrier error, as a phase step for each symbol
    corrected: int  #: how many of the block's signs were received wrong


def _measured(found: Found, burst: Burst, detection: Detection, config: Config) -> Decoded:
    demodulated, block = found.demodulated, found.block
    code, (delta_a, _, _, noise) = identify(demodulated.values, block, found.decoder, config)
    if code == Code.NONE:
        delta_a, noise = 0, envelope_noise(burst, demodulated.start, len(block))
    fine = -demodulated.frequency if detection.is_inverted else demodulated.frequency
    frequency = detection.bin * (PER_SYMBOL * TURN // ANGLES) + fine
    corrected = int(np.count_nonzero((demodulated.values < 0) != block))
    return Decoded(found, code, delta_a, noise, frequency, corrected)


def decode_burst(
    burst: Burst, detection: Detection, config: Config, limits: SearchLimits
) -> Decoded | None:
    found = search(burst, config, limits)
    return found and _measured(found, burst, detection, config)
