import numpy as np

from bursts import AMPLITUDE, FRAME
from magmsk.modem.modulator import modulate
from magmsk.modem.waveform import waveform
from support import error_db


def test_the_recordings_have_the_modulator_s_waveform():
    length = FRAME.lengths[0]
    ours = waveform(FRAME.phase[0, :length], AMPLITUDE[0, :length], np.arange(8 * length) / 8, 0.4)
    assert error_db(ours[64:-64], modulate(FRAME.phase, AMPLITUDE)[0, 64 : 8 * length - 64]) < -80
