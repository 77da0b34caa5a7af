"""`receiver`: the bit-true receive chain with ideal synchronisation.

It is told the burst's timing, carrier, level, block length, code and ΔA. `magmsk.blind` is not.
"""

import numpy as np

from magmsk.ais.deframer import deframe
from magmsk.ais.frame import check_block_length
from magmsk.arrays import Array
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.fec.decoding import decode
from magmsk.modem.demodulator import demodulate_fixed
from magmsk.modem.matched_filter import matched_filter_fixed, raw_gain
from magmsk.modem.modulator import DELTA_A, raw_delta_a


def receive_blocks(
    samples: Array, length: int, gain: int, code: Code, delta_a: int, config: Config
) -> Array:
    """Code blocks from raw samples, with `gain` and `delta_a` as the RTL takes them."""
    symbols = matched_filter_fixed(samples, length, gain, config)
    return decode(*demodulate_fixed(symbols, delta_a, config), code, config)


def receive_ideal(
    samples: Array,
    block_length: int,
    level: float,
    code: Code | str = Code.CONV,
    delta_a: float = DELTA_A,
    config: Config = DEFAULT_CONFIG,
) -> list[bytes | None]:
    """Each burst's payload, or None, from raw (batch, samples, 2) input in `config.rx_sample`.

    `level` is the amplitude midway between the two levels, as a share of full scale.
    """
    check_block_length(block_length)
    if not level > 0:
        raise InputError(f"level must be above 0, not {level}")
    samples = np.asarray(samples)
    if samples.dtype.kind != "i" or samples.shape[2:] != (2,) or not samples.size:
        found = f"{samples.dtype} shaped {samples.shape}"
        raise InputError(f"samples must be signed integers shaped (batch, samples, 2), not {found}")
    if samples.min() < config.rx_sample.low or samples.max() > config.rx_sample.high:
        raise InputError(f"samples do not fit rx_sample, which is {config.rx_sample.size}")
    gain, raw = int(raw_gain(level, config)), raw_delta_a(delta_a, config)
    return deframe(receive_blocks(samples, block_length, gain, Code(code), raw, config)).messages()
