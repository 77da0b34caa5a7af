"""The soft demapper: the LLRs of each symbol's sign and level.

The levels are 1 ± ΔA / 2. With w and g from `Symbols.weighted` and `Symbols.snrs`, a signed level
a has the log-likelihood a w - a² g / 2. Each LLR compares the best for a 0 with the best for a 1.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.formats import DELTA_A_BITS, LLR_UNIT_BITS
from magmsk.config import Config
from magmsk.fixed import Cast, round_off


@cache
def llr_cast(config: Config) -> Cast:
    """A strong signal's LLRs are beyond any range, so they always saturate."""
    point = config.nats.fraction_bits + DELTA_A_BITS + LLR_UNIT_BITS
    return replace(config.llr, overflow="saturate").cast_from(point)


@inlined
def level_llr(magnitude: int, snr: int, delta_a: int) -> int:
    return delta_a * (magnitude - snr)


@inlined
def sign_llr(magnitude: int, level: int, delta_a: int) -> int:
    """Its magnitude. The best symbol of the other sign is always the low one."""
    return ((2 << DELTA_A_BITS) - delta_a) * magnitude + max(level, 0)


@inlined
def as_llr(raw: int, cast: Cast) -> int:
    return min(max(round_off(raw, cast), cast.low), cast.high)


@kernel
def demap(weighted: Array, snrs: Array, delta_a: int, cast: Cast) -> tuple[Array, Array]:
    signs, levels = np.empty(len(weighted), np.int32), np.empty(len(weighted), np.int32)
    for n in range(len(weighted)):
        level = level_llr(abs(weighted[n]), snrs[n], delta_a)
        sign = sign_llr(abs(weighted[n]), level, delta_a)
        signs[n], levels[n] = as_llr(-sign if weighted[n] < 0 else sign, cast), as_llr(level, cast)
    return signs, levels
