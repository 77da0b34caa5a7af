"""The single-carrier signals that the paper compares with. Frequencies are in symbol rates."""

import numpy as np

from magmsk.arrays import Array
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import summed_pulses
from matisk.periodogram import estimated_spectrum

#: Phase shifts, in turns.
BINARY, QUATERNARY = np.array([-1, 1]) / 4, np.array([-3, -1, 1, 3]) / 8
GMSKS = {"binary GMSK": BINARY, "quaternary GMSK": QUATERNARY}
GSM_BT, CODE_LENGTH, ROLL_OFF = 0.3, 32, 0.22
OVERSAMPLING = 8


def gmsk_turns(
    shifts: Array, symbols: int, rng: np.random.Generator, repeated: float | None = None
) -> Array:
    """The phase. With a repetition code, all but one in `CODE_LENGTH` shifts are `repeated`."""
    sent = rng.choice(shifts, symbols)
    if repeated is not None:
        sent[np.arange(symbols) % CODE_LENGTH > 0] = repeated
    return summed_pulses(sent, np.arange(symbols * OVERSAMPLING) / OVERSAMPLING, GSM_BT)


def gmsk_spectrum(turns: Array, bins: int) -> tuple[Array, Array]:
    return estimated_spectrum(phasors(2 * np.pi * turns), OVERSAMPLING, bins)


def raised_cosine_spectrum(frequencies: Array) -> Array:
    """Of root-raised-cosine pulses that are not cropped."""
    slope = np.clip((np.abs(frequencies) - 0.5) / ROLL_OFF, -0.5, 0.5)
    power = 1 - np.sin(np.pi * slope)
    return power / power.sum()
