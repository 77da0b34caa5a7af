"""The bit-true modulator of one antenna: a sum of three phases, and a table of phasors."""

import math
from functools import cache

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.modem.modulator import HIGH_LEVEL
from matisk.waveform import Waveform

#: Samples a repetition, as the RTL makes them. One would not hold the channel's edges.
OVERSAMPLING = 2


def turn_of(config: Config) -> int:
    return 1 << config.tisk_phase.fraction_bits


def check_fixed(waveform: Waveform, oversampling: int, config: Config) -> None:
    """Subcarriers and points must be exact, so that no error grows."""
    turn = turn_of(config)
    if turn % (2 * waveform.antennas * oversampling) or turn % waveform.points:
        raise InputError(
            f"in fixed point, points and 2 x antennas x oversampling must each divide {turn}, "
            f"the steps of tisk_phase; they are {waveform.points} and "
            f"{2 * waveform.antennas * oversampling}, with {oversampling} samples a repetition"
        )
    if waveform.pulse.length > waveform.repetitions:
        raise InputError("in fixed point, a pulse must end within its symbol")


def carrier_step(waveform: Waveform, oversampling: int, config: Config) -> int:
    """The raw phase that half a bin adds in each sample."""
    return turn_of(config) // (2 * waveform.antennas * oversampling)


@cache
def shift_table(waveform: Waveform, oversampling: int, config: Config) -> Array:
    """Raw phases, by the shift's sign (1 is down), step and sample. The last one then holds."""
    samples = np.arange(math.ceil(waveform.pulse.length * oversampling) + 1)
    shifts = np.arange(waveform.points) / waveform.points - np.arange(2)[:, None]
    turns = shifts[..., None] * waveform.pulse.share(samples / oversampling)
    return config.tisk_phase.widened(integer_bits=1).constant(turns % 1) % turn_of(config)


@cache
def quadrant_table(config: Config) -> Array:
    """Raw cosines and sines of the first quarter turn, as two rows."""
    radians = math.tau * np.arange(turn_of(config) // 4) / turn_of(config)
    return config.tx_sample.constant(HIGH_LEVEL * np.array([np.cos(radians), np.sin(radians)]))


def modulate_fixed(
    points: Array, waveform: Waveform, antenna: int, oversampling: int, config: Config
) -> Array:
    """Raw (samples, 2) I and Q, 1 dB under full scale."""
    check_fixed(waveform, oversampling, config)
    turn, table = turn_of(config), shift_table(waveform, oversampling, config)
    history = np.pad(points.astype(np.int64), (1, 0))
    steps = np.diff(history) % waveform.points
    shifting = table[waveform.goes_down[antenna, steps].astype(int), steps].take(
        np.arange(waveform.repetitions * oversampling), axis=1, mode="clip"
    )
    phases = (history[:-1, None] * (turn // waveform.points) + shifting).ravel()
    step = waveform.half_bins[antenna] * carrier_step(waveform, oversampling, config)
    cosine, sine = quadrant_table(config)
    circle = np.block([[cosine, -sine, -cosine, sine], [sine, cosine, -sine, -cosine]]).T
    return circle[(phases + step * np.arange(len(phases))) % turn]
