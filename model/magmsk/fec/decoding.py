"""From the demodulator's LLRs to the code block, whichever the code."""

import numpy as np

from magmsk.ais.deframer import Status, deframe
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.fec.codes import Code, filler_bits
from magmsk.fec.depuncturer import depuncture
from magmsk.fec.list_decoder import Trellis, likeliest_paths
from magmsk.fec.turbo_decoder import turbo_decode
from magmsk.fec.viterbi_decoder import viterbi_decode, viterbi_trellis
from magmsk.probe import Probe

#: The bit-true receiver stops the turbo decoder once every |LLR| has reached this real value.
STOP_THRESHOLD = 1.5


def raw_stop_threshold(config: Config) -> int:
    return round(STOP_THRESHOLD / config.llr.lsb)


def code_word(sign: Array, level: Array, code: Code, config: Config | None) -> Array:
    certain = config.llr.high if config else 100 * float(np.abs(sign).max(initial=1))
    return depuncture(sign, level, code, certain)


def _bit_llrs(
    sign: Array, level: Array, code: Code, config: Config | None, probe: Probe | None = None
) -> Array:
    """The block's LLRs after decoding, for the codes that give them: none and turbo."""
    if code == Code.NONE:
        return sign
    word, margin = code_word(sign, level, code, config), raw_stop_threshold(config) if config else 0
    llrs = turbo_decode(word, config, margin=margin, probe=probe).llrs
    return llrs[:, filler_bits(code, sign.shape[1]) :]


def trellis_of(sign: Array, level: Array, code: Code, config: Config | None = None) -> Trellis:
    """What the list decoder searches, for one block's LLRs. Its first M steps are the block."""
    if code == Code.CONV:
        return viterbi_trellis(code_word(sign[None], level[None], code, config)[0], config)
    return Trellis.of_llrs(_bit_llrs(sign[None], level[None], code, config)[0])


def decode(
    sign: Array,
    level: Array,
    code: Code,
    config: Config | None = None,
    probe: Probe | None = None,
    list_size: int = 1,
) -> Array:
    """(batch, M) bits: bit-true from raw LLRs with a `config`, and in floating point without.

    If the best path is no valid frame, the first valid one of the `list_size` likeliest is taken.
    """
    if code == Code.CONV:
        blocks = viterbi_decode(code_word(sign, level, code, config), config)
    else:
        blocks = (_bit_llrs(sign, level, code, config, probe) < 0).view(np.uint8)
    for row in np.flatnonzero(deframe(blocks).status) if list_size > 1 else []:
        trellis = trellis_of(sign[row], level[row], code, config)
        others = likeliest_paths(trellis, list_size).bits[:, : blocks.shape[1]]
        blocks[row] = others[np.argmax(deframe(others).status == Status.OK)]
    return blocks
