"""`transmitter`: the bit-true chain of framer, encoder and modulator."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from magmsk.ais.frame import BLOCK_START
from magmsk.ais.framer import check_payloads, frame
from magmsk.arrays import Array
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.fec.codes import Code
from magmsk.fec.encoding import encode
from magmsk.modem.modulator import DELTA_A, modulate_fixed, raw_delta_a
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL

#: A burst that is cut keeps so many symbols. With fewer, its two ramps would break the mask.
SHORTEST_SYMBOLS = 13


def amplitude_bits(blocks: Array, code: Code, symbols: int) -> Array:
    """The amplitude bit of every symbol of the bursts: 0 outside the code block."""
    amplitude = np.zeros((len(blocks), symbols), np.uint8)
    amplitude[:, BLOCK_START : BLOCK_START + blocks.shape[1]] = encode(blocks, code)
    return amplitude


def transmit(
    payloads: Sequence[bytes],
    code: Code | str = Code.CONV,
    delta_a: float = DELTA_A,
    config: Config = DEFAULT_CONFIG,
) -> list[Array]:
    """One burst for each payload: raw (samples, 2) I and Q at 76.8 kS/s, in `config.tx_sample`."""
    check_payloads(payloads)
    code, raw = Code(code), raw_delta_a(delta_a, config)
    by_length = defaultdict(list)
    for index, payload in enumerate(payloads):
        by_length[len(payload)].append(index)
    bursts: dict[int, Array] = {}
    for indices in by_length.values():
        for frames in frame(np.array([list(payloads[index]) for index in indices], np.uint8)):
            amplitude = amplitude_bits(frames.block, code, frames.phase.shape[1])
            samples = modulate_fixed(frames.phase, amplitude, raw, config, frames.lengths)
            for row, burst, length in zip(frames.rows, samples, frames.lengths, strict=True):
                bursts[indices[row]] = burst[: length * SAMPLES_PER_SYMBOL]
    return [bursts[index] for index in range(len(payloads))]
