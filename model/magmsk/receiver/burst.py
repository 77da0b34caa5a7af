"""One burst, cut out of the channel, levelled and tuned; and its matched filter.

Symbols are numbered from the start of the training sequence.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS
from magmsk.arrays import Array, inlined, kernel
from magmsk.config import Config
from magmsk.fixed import Cast, limit, round_off
from magmsk.modem.pulses import laurent_pulse
from magmsk.receiver.burst_finder import ANGLES, HEAD_SAMPLES, Detection
from magmsk.receiver.channel_filter import PER_SYMBOL
from magmsk.receiver.head import LATEST
from magmsk.receiver.phasors import TURN, eighths_of_length, sine_table, turned_back

#: Symbols after the end flag that show whether the carrier has gone.
AFTER_SYMBOLS = 24
MAX_SYMBOLS = LATEST + MAX_BLOCK_BITS + len(FLAG) + AFTER_SYMBOLS
#: Timing counts this many bits to the sample, and its top `DELAY_BITS` choose the filter's taps.
TIMING_BITS, DELAY_BITS = 19, 4
MAX_TIMING = 4 << TIMING_BITS
TAPS = 4 * PER_SYMBOL
#: Samples that a burst needs before its training sequence, and in all.
LEAD = TAPS
SAMPLES = LEAD + MAX_SYMBOLS * PER_SYMBOL + TAPS + 2
GAIN_BITS = 17


class Burst(NamedTuple):
    """The samples, in the polarity of our modulator, with what kernels need to read them."""

    samples: Array  #: (SAMPLES, 2) in `config.burst`; the head's mean length is 1
    taps: Array
    sines: Array
    cast: Cast  #: from a sample times a phasor, back to `config.burst`
    one: int


def tap_times() -> Array:
    """For each delay within a sample, each tap's distance from the wanted time, in symbols."""
    delays = (np.arange(1 << DELAY_BITS)[:, None] + 0.5) / (1 << DELAY_BITS)
    return (np.arange(TAPS) - (TAPS // 2 - 1) - delays) / PER_SYMBOL


@cache
def pulse_taps(config: Config) -> Array:
    """The matched filter. A level of 1 gives 1."""
    pulses = laurent_pulse(tap_times())
    return config.phasor.constant(pulses / np.mean(np.sum(pulses**2, axis=1)))


@cache
def _casts(config: Config) -> tuple[Cast, Cast]:
    return (
        config.burst.cast_from(gain_point(config)),
        config.burst.cast_from(config.burst.fraction_bits + config.phasor.fraction_bits),
    )


def gain_point(config: Config) -> int:
    """Fraction bits of a sample times its gain. A full-scale head gets a gain of 64."""
    return config.channel.fraction_bits + 6


@inlined
def narrowed(value: int, cast: Cast) -> int:
    return limit(round_off(value, cast), cast)


@inlined
def rotated(burst: Burst, i: int, q: int, phase: int) -> tuple[int, int]:
    x, y = turned_back(i, q, phase, burst.sines)
    return narrowed(x, burst.cast), narrowed(y, burst.cast)


@inlined
def filtered(burst: Burst, symbol: int, timing: int) -> tuple[int, int]:
    """The matched filter's output at the end of `symbol`, and `timing` later."""
    first = LEAD + (symbol + 1) * PER_SYMBOL + (timing >> TIMING_BITS) - (TAPS // 2 - 1)
    delay = timing >> (TIMING_BITS - DELAY_BITS) & ((1 << DELAY_BITS) - 1)
    i = q = 0
    for tap in range(TAPS):
        i += burst.samples[first + tap, 0] * burst.taps[delay, tap]
        q += burst.samples[first + tap, 1] * burst.taps[delay, tap]
    return narrowed(i, burst.cast), narrowed(q, burst.cast)


@inlined
def retimed(timing: int, step: int) -> int:
    return min(max(timing + step, -MAX_TIMING), MAX_TIMING)


@kernel
def _cut(channel: Array, step: int, sign: int, point: int, cast: Cast, burst: Burst) -> None:
    total = 0
    for index in range(LEAD, LEAD + HEAD_SAMPLES):
        total += eighths_of_length(channel[index, 0], channel[index, 1])
    mean, excess = total // (8 * HEAD_SAMPLES), 0
    # Only software's wider samples can be beyond the channel's format.
    while mean >> excess >= 1 << (point - 4):
        excess += 1
    gain = min((1 << point) // max(mean >> excess, 1), (1 << GAIN_BITS) - 1)
    for index in range(SAMPLES):
        i = narrowed((channel[index, 0] >> excess) * gain, cast)
        q = narrowed((channel[index, 1] >> excess) * gain * sign, cast)
        burst.samples[index, 0], burst.samples[index, 1] = rotated(burst, i, q, step * index)


def cut(window: Array, found: Detection, config: Config) -> Burst:
    """`window` has at least `SAMPLES` of the channel, from `LEAD` before the training sequence."""
    gain_cast, cast = _casts(config)
    samples, one = np.empty((SAMPLES, 2), np.int32), 1 << config.burst.fraction_bits
    burst = Burst(samples, pulse_taps(config), sine_table(config), cast, one)
    sign = -1 if found.is_inverted else 1
    step = sign * found.bin * (TURN // ANGLES)
    _cut(window, step, sign, gain_point(config), gain_cast, burst)
    return burst
