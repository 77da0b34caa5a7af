"""One burst after gain control and coarse frequency correction; and its polyphase filter.

Symbols are numbered from the start of the training sequence.
"""

from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS
from magmsk.arrays import Array, inlined
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.blind.formats import Points
from magmsk.blind.phasors import derotate
from magmsk.blind.preamble import LATEST
from magmsk.fixed import Cast, limit, round_off

#: Symbols after the end flag that show whether the carrier has gone.
AFTER_SYMBOLS = 24
MAX_SYMBOLS = LATEST + MAX_BLOCK_BITS + len(FLAG) + AFTER_SYMBOLS
#: The timing may move so many samples each way.
MOST_TIMING = 4
TAPS = 4 * PER_SYMBOL
#: Samples that a burst needs before its training sequence, and in all.
LEAD = TAPS
SAMPLES = LEAD + MAX_SYMBOLS * PER_SYMBOL + TAPS + 2


class Burst(NamedTuple):
    """The samples, in the polarity of our modulator, with what kernels need to read them."""

    samples: Array  #: (SAMPLES, 2) in `config.burst`; the preamble's mean magnitude is 1
    sines: Array
    cast: Cast  #: from a sample times a phasor, back to `config.burst`
    points: Points


def tap_times(delay_bits: int) -> Array:
    """For each delay within a sample, each tap's distance from the sampling instant, in symbols."""
    delays = (np.arange(1 << delay_bits)[:, None] + 0.5) / (1 << delay_bits)
    return (np.arange(TAPS) - (TAPS // 2 - 1) - delays) / PER_SYMBOL


@inlined
def narrowed(value: int, cast: Cast) -> int:
    return limit(round_off(value, cast), cast)


@inlined
def derotated(burst: Burst, i: int, q: int, phase: int) -> tuple[int, int]:
    x, y = derotate(i, q, phase >> burst.points.phase - burst.points.table_phase, burst.sines)
    return narrowed(x, burst.cast), narrowed(y, burst.cast)


@inlined
def filtered(burst: Burst, taps: Array, symbol: int, timing: int) -> tuple[int, int]:
    """The filter's output at the end of `symbol`, and `timing` later."""
    points = burst.points
    first = LEAD + (symbol + 1) * PER_SYMBOL + (timing >> points.timing) - (TAPS // 2 - 1)
    delay = timing >> points.timing - points.filter_delay & (1 << points.filter_delay) - 1
    i = q = 0
    for tap in range(TAPS):
        i += burst.samples[first + tap, 0] * taps[delay, tap]
        q += burst.samples[first + tap, 1] * taps[delay, tap]
    return narrowed(i, burst.cast), narrowed(q, burst.cast)


@inlined
def retimed(timing: int, step: int, points: Points) -> int:
    return min(max(timing + step, -MOST_TIMING << points.timing), MOST_TIMING << points.timing)
