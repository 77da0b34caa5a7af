"""One detection, from its samples to its message and measurements. All of it is bit-true."""

from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.receiver.burst import LEAD, Burst, cut
from magmsk.receiver.burst_finder import ANGLES, HEAD_SAMPLES, Detection
from magmsk.receiver.channel_filter import PER_SYMBOL
from magmsk.receiver.levels import envelope_noise, identify
from magmsk.receiver.phasors import TURN
from magmsk.receiver.search import Effort, Found, search


class Decoded(NamedTuple):
    """A message with its measurements, as integers."""

    found: Found
    code: Code
    delta_a: int  #: in 256ths
    noise: int  #: as in `Symbols`
    frequency: int  #: the carrier error, as phase a symbol
    corrected: int  #: how many of the block's signs were received wrong


class Examined(NamedTuple):
    """What became of one detection."""

    burst: Burst
    decoded: Decoded | None
    level: int  #: grows with the head's amplitude before the gain

    @property
    def decoded_length(self) -> int:
        """Channel samples from the detection to the end of the code block, or 0 if it failed."""
        found = self.decoded and self.decoded.found
        return (found.reading.start + len(found.block)) * PER_SYMBOL if found else 0


def _measured(found: Found, burst: Burst, detection: Detection, config: Config) -> Decoded:
    reading, block = found.reading, found.block
    code, (delta_a, _, _, noise) = identify(reading.values, block, found.decoder, config)
    if code == Code.NONE:
        delta_a, noise = 0, envelope_noise(burst, reading.start, len(block))
    fine = -reading.frequency if detection.is_inverted else reading.frequency
    frequency = detection.bin * (PER_SYMBOL * TURN // ANGLES) + fine
    corrected = int(np.count_nonzero((reading.values < 0) != block))
    return Decoded(found, code, delta_a, noise, frequency, corrected)


def decode_burst(
    burst: Burst, detection: Detection, config: Config, effort: Effort
) -> Decoded | None:
    found = search(burst, config, effort)
    return found and _measured(found, burst, detection, config)


def examine(window: Array, detection: Detection, config: Config, effort: Effort) -> Examined:
    """`window` is the channel from `LEAD` samples before the training sequence."""
    burst = cut(window, detection, config)
    level = int(np.abs(window[LEAD : LEAD + HEAD_SAMPLES]).sum())
    return Examined(burst, decode_burst(burst, detection, config, effort), level)
