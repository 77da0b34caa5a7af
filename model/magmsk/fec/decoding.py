"""From the demodulator's LLRs to the code block, whichever the code."""

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.fec.codes import Code, depuncture, filler_bits
from magmsk.fec.turbo_decoder import turbo_decode
from magmsk.fec.viterbi_decoder import viterbi_decode
from magmsk.probe import Probe

#: The bit-true receiver stops the turbo decoder once every |LLR| has reached this real value.
STOP_MARGIN = 1.5


def raw_stop_margin(config: Config) -> int:
    return round(STOP_MARGIN / config.llr.lsb)


def decode(
    sign: Array, level: Array, code: Code, config: Config | None = None, probe: Probe | None = None
) -> Array:
    """(batch, M) bits: bit-true from raw LLRs with a `config`, and in floating point without."""
    certain = config.llr.high if config else 100 * float(np.abs(sign).max(initial=1))
    word = depuncture(sign, level, code, certain)
    if code == Code.CONV:
        return viterbi_decode(word, config)
    if code == Code.TURBO:
        result = turbo_decode(
            word, config, margin=raw_stop_margin(config) if config else 0, probe=probe
        )
        return result.bits[:, filler_bits(code, sign.shape[1]) :]
    return (sign < 0).view(np.uint8)
