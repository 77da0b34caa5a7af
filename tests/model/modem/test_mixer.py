"""The mixer and the interpolator, against floating point."""

import numpy as np
import pytest
from scipy import signal

from magmsk import Code, Config
from magmsk.device.core_model import Burst, emission
from magmsk.modem.mixer import WIDE_RATE, mix, up_convert
from magmsk.modem.spectrum import mask_margin_db
from magmsk.sim.noise import generator
from rtl_support import position_reports
from support import error_db


def turning(hertz, count):
    return np.exp(2j * np.pi * hertz / WIDE_RATE * np.arange(count))


@pytest.mark.parametrize(("is_down", "hertz"), [(False, 25_000), (True, -25_000)])
def test_mixing_is_exact_to_the_last_bit_wherever_the_pieces_are_cut(is_down, hertz):
    samples = generator(1).integers(-20_000, 20_000, (2000, 2))
    mixed = np.concatenate([mix(samples[:777], is_down), mix(samples[777:], is_down, 777)])
    assert error_db(mixed @ [1, 1j], (samples @ [1, 1j]) * turning(hertz, 2000)) < -90


@pytest.mark.parametrize(("is_down", "hertz"), [(False, 25_000), (True, -25_000)])
def test_a_burst_keeps_its_shape_and_its_mask_on_either_channel(is_down, hertz):
    for payload in position_reports(6):
        burst = emission(Burst(payload, Code.CONV, 0.4), Config())
        wide = up_convert(burst, is_down) @ [1, 1j] * turning(-hertz, 2 * len(burst) - 1)
        exact = signal.resample(burst @ [1, 1j], 2 * len(burst))
        assert error_db(wide[4:], exact[:-5]) < -60
        assert mask_margin_db(wide, WIDE_RATE) > 12
