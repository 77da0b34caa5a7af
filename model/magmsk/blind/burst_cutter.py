"""`burst_cutter`: gain control (AGC) and coarse frequency correction of one burst."""

from functools import cache

import numpy as np

from magmsk.arrays import Array, kernel
from magmsk.blind.burst import LEAD, SAMPLES, Burst, derotated, narrowed
from magmsk.blind.burst_finder import ANGLES, Detection
from magmsk.blind.phasors import TURN, magnitude_in_eighths, sine_table
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import Config
from magmsk.fixed import Cast, Format

#: The gain, which fits one port of a DSP. One that is too high for `FINE_GAIN` loses its fraction.
FINE_GAIN, COARSE_GAIN = Format(False, 11, 6), Format(False, 17, 0)
COARSE_SHIFT = FINE_GAIN.fraction_bits - COARSE_GAIN.fraction_bits
_HIGHEST_FINE_GAIN = FINE_GAIN.high


@cache
def _casts(config: Config) -> tuple[Cast, Cast]:
    return (
        config.burst.cast_from(gain_point(config)),
        config.burst.cast_from(config.burst.fraction_bits + config.phasor.fraction_bits),
    )


def gain_point(config: Config) -> int:
    """Fraction bits of a sample times its gain."""
    return config.channel.fraction_bits + FINE_GAIN.fraction_bits


@kernel
def _cut(channel: Array, step: int, sign: int, point: int, cast: Cast, burst: Burst) -> None:
    total = 0
    for index in range(LEAD, LEAD + PREAMBLE_SAMPLES):
        total += magnitude_in_eighths(channel[index, 0], channel[index, 1])
    mean, excess = total // (8 * PREAMBLE_SAMPLES), 0
    # A host's samples may be wider than `config.channel`, and are first shifted down to it.
    while mean >> excess >= 1 << (point - 4):
        excess += 1
    gain = (1 << point) // max(mean >> excess, 1)
    if gain > _HIGHEST_FINE_GAIN:
        gain = gain >> COARSE_SHIFT << COARSE_SHIFT
    for index in range(SAMPLES):
        i = narrowed((channel[index, 0] >> excess) * gain, cast)
        q = narrowed((channel[index, 1] >> excess) * gain * sign, cast)
        burst.samples[index, 0], burst.samples[index, 1] = derotated(burst, i, q, step * index)


def cut(window: Array, found: Detection, config: Config) -> Burst:
    """`window` has at least `SAMPLES` of the channel, from `LEAD` before the training sequence."""
    gain_cast, cast = _casts(config)
    samples = np.empty((SAMPLES, 2), np.int32)
    burst = Burst(samples, sine_table(config), cast, config.burst.fraction_bits)
    sign = -1 if found.is_inverted else 1
    step = sign * found.bin * (TURN // ANGLES)
    _cut(window, step, sign, gain_point(config), gain_cast, burst)
    return burst
