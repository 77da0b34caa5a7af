"""Configurations, and raw values at their limits."""

import numpy as np
from hypothesis import strategies as st

from magmsk import Config, Format
from magmsk.config import FORMAT_BOUNDS
from magmsk.fixed import OVERFLOWS, ROUNDINGS
from support import OTHER_CONFIG

WIDEST = Config(llr=Format(True, 5, 10), extrinsic_extra_bits=4)
WIDEST_IN_16_BITS = Config(llr=Format(True, 2, 7), extrinsic_extra_bits=0)
CONFIGS = [Config(), OTHER_CONFIG, WIDEST, WIDEST_IN_16_BITS]


def extreme_llrs(config, shape):
    rng, low, high = np.random.default_rng(2), config.llr.low, config.llr.high
    mixed = [rng.choice([low, high], shape) for _ in range(3)]
    return np.array(
        [np.full(shape, low), np.full(shape, high), *mixed, rng.integers(low, high, shape)]
    )


def _formats(bounds):
    return st.builds(
        Format,
        st.just(bounds.signed),
        st.integers(*bounds.integer_bits),
        st.integers(*bounds.fraction_bits),
        *map(st.sampled_from, (ROUNDINGS, OVERFLOWS) if bounds.has_modes else ()),
    )


def configs(*names, **others):
    """Any legal value of the named formats, with every rounding and overflow."""
    return st.builds(Config, **{name: _formats(FORMAT_BOUNDS[name]) for name in names}, **others)


@st.composite
def raw_values(draw, number, shape):
    """Anywhere in the format, or so small that ties abound, or at its limits."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    anything = rng.integers(number.low, number.high + 1, shape)
    tiny = rng.integers(-1, 2, shape).clip(number.low, number.high)
    limits = rng.choice([number.low, number.high], shape)
    kinds = [anything, anything >> number.width // 2, tiny, limits, np.full(shape, number.low)]
    return kinds[draw(st.integers(0, len(kinds) - 1))]
