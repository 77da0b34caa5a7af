"""What the paper's demodulator gives before any decoding: information and bit errors."""

from typing import NamedTuple

import numpy as np
from scipy.special import entr, expit

from magmsk.ais.frame import BLOCK_START
from magmsk.fec.codes import Code
from magmsk.modem.joint_demodulator import Algorithm
from magmsk.sim.link import Link, draw_chunk
from magmsk.sim.receivers import joint_llrs


class StreamQuality(NamedTuple):
    """Pairs are for the phase bits and the amplitude bits."""

    bits: int  #: in each stream
    information: tuple[float, float]
    errors: tuple[int, int]


def measure_streams(
    delta_a: float, esn0_db: float, algorithm: Algorithm, packets: int, seed: int
) -> StreamQuality:
    """Mutual information is estimated from the LLRs alone, as in the paper's equation 25."""
    link = Link("paper", Code.TURBO, delta_a)
    llrs, sent = [], []
    chunks = (draw_chunk(link, esn0_db, seed, chunk) for chunk in range(packets))
    for reception in (part for chunk in chunks for _, parts in chunk for part in parts):
        block = reception.packets.block
        llrs.append(np.stack(joint_llrs(reception, algorithm)))
        sent.append([block, reception.packets.amplitude[:, BLOCK_START:][:, : block.shape[1]]])
        if len(llrs) * len(block) >= packets:
            break
    values, bits = (np.concatenate(pieces, axis=1).reshape(2, -1) for pieces in (llrs, sent))
    probability = expit(values.astype(float))
    information = 1 - (entr(probability) + entr(1 - probability)).mean(axis=1) / np.log(2)
    errors = np.count_nonzero((values < 0) != bits, axis=1)
    return StreamQuality(bits.shape[1], tuple(information.tolist()), tuple(errors.tolist()))
