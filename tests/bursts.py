"""Modulated bursts that several test modules use."""

import numpy as np

from magmsk import Code
from magmsk.ais.frame import RAMP_AND_PREAMBLE
from magmsk.ais.framer import frame_one
from magmsk.modem.modulator import modulate
from magmsk.modem.transmitter import amplitude_bits

PREAMBLE_PHASE = np.cumsum(1 - np.array(RAMP_AND_PREAMBLE)) % 2


def burst(phase, amplitude, delta_a):
    """Our ramp and preamble, then these bits."""
    phase = np.hstack([np.tile(PREAMBLE_PHASE, (len(phase), 1)), phase])
    amplitude = np.pad(amplitude, ((0, 0), (40, phase.shape[1] - 40 - amplitude.shape[1])))
    return modulate(phase, amplitude, delta_a, ramps=False)


FRAME = frame_one(b"a message of 21 bytes")
AMPLITUDE = amplitude_bits(FRAME.block, Code.CONV, FRAME.phase.shape[1])


def llrs_over(weights, labels, combine):
    return [combine(weights[bit == 0]) - combine(weights[bit == 1]) for bit in labels.T]
