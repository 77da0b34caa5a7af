"""`burst_cutter`: gain control (AGC) and coarse frequency correction of one burst."""

from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.blind.burst import LEAD, SAMPLES, Burst, derotated, narrowed
from magmsk.blind.burst_finder import ANGLES, Detection
from magmsk.blind.formats import Points, points_of
from magmsk.blind.phasors import magnitude_in_eighths, sine_table
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.fixed import Cast

#: A gain that is too high for `config.agc_gain` is kept with its binary point so many bits lower.
COARSE_SHIFT = 6


class _Gain(NamedTuple):
    point: int  #: the fraction bits of a sample times its gain
    widest_mean: int  #: in bits, as in `config.channel`
    highest_fine: int
    cast: Cast  #: from that product to `config.burst`


def gain_point(config: Config) -> int:
    """Fraction bits of a sample times its gain."""
    return config.channel.fraction_bits + config.agc_gain.fraction_bits


@cache
def _gain_of(config: Config) -> _Gain:
    point = gain_point(config)
    return _Gain(point, config.channel.width, config.agc_gain.high, config.burst.cast_from(point))


def burst_of(samples: Array, config: Config) -> Burst:
    return Burst(samples, *_constants_of(config))


@cache
def _constants_of(config: Config) -> tuple[Array, Cast, Points]:
    cast = config.burst.cast_from(config.burst.fraction_bits + config.phasor.fraction_bits)
    return sine_table(config), cast, points_of(config)


@inlined
def _gain_for(channel: Array, rule: _Gain) -> tuple[int, int]:
    """The gain, and a shift before it: a host's samples may be wider than `config.channel`."""
    total = 0
    for index in range(LEAD, LEAD + PREAMBLE_SAMPLES):
        total += magnitude_in_eighths(channel[index, 0], channel[index, 1])
    mean, excess = total // (8 * PREAMBLE_SAMPLES), 0
    while mean >> excess >= 1 << rule.widest_mean:
        excess += 1
    gain = (1 << rule.point) // max(mean >> excess, 1)
    return (gain >> COARSE_SHIFT << COARSE_SHIFT if gain > rule.highest_fine else gain), excess


def gain_for(window: Array, config: Config) -> int:
    """The raw gain that `cut` gives a window in `config.channel`."""
    return int(_gain_for(window, _gain_of(config))[0])


@kernel
def _cut(channel: Array, step: int, sign: int, rule: _Gain, burst: Burst) -> None:
    gain, excess = _gain_for(channel, rule)
    for index in range(SAMPLES):
        i = narrowed((channel[index, 0] >> excess) * gain, rule.cast)
        q = narrowed((channel[index, 1] >> excess) * gain * sign, rule.cast)
        burst.samples[index, 0], burst.samples[index, 1] = derotated(burst, i, q, step * index)


def cut(window: Array, found: Detection, config: Config) -> Burst:
    """`window` has at least `SAMPLES` of the channel, from `LEAD` before the training sequence."""
    burst, sign = burst_of(np.empty((SAMPLES, 2), np.int32), config), 1 - 2 * found.is_inverted
    step = (sign * found.bin << burst.points.phase) // ANGLES
    _cut(window, step, sign, _gain_of(config), burst)
    return burst
