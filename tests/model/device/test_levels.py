"""The level meter's model, against noise of a known level."""

import numpy as np
import pytest

from magmsk import Code
from magmsk.device import Levels
from magmsk.device.levels import Meter
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario
from magmsk_cosim.b210.streams import full_slots


def measured(samples, channels=1):
    (meter := Meter()).feed(np.rint(samples).clip(-32768, 32767).astype(int))
    return Levels.of(meter.fields, len(samples), channels)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("samples", [1000, 15_000, 300_000])
@pytest.mark.parametrize("steps", [2, 4, 21, 500])
def test_white_noise_reads_right_however_long_it_is_measured(steps, samples, channels):
    rms = 16 * steps * (channels / 400) ** 0.5
    levels = measured(generator(steps, samples).normal(0, rms, (samples, 2)), channels)
    assert 20 * np.log10(levels.noise_steps / steps) == pytest.approx(0, abs=1)
    assert levels.noise_dbfs == pytest.approx(10 * np.log10(2 * (rms / 32768) ** 2), abs=1)


def test_the_noise_is_found_between_the_bursts_of_full_slots():
    messages = [(generator(n).bytes(21), Code.CONV) for n in range(8)]
    levels = measured(full_slots(messages, Scenario(esn0_db=40)).samples)
    assert levels.noise_dbfs == pytest.approx(-18 - 40 + 9, abs=2)
    assert levels.peak_dbfs == pytest.approx(-16.5, abs=0.5)


@pytest.mark.parametrize(
    ("steps", "clipped", "change", "words"),
    [
        (10, 0, 0, ""),
        (2, 0, 14, "raise the receive gain by 14 dB"),
        (100, 0, -20, "lower the receive gain by 20 dB"),
        (20, 7, -6, "7 samples clipped: lower the receive gain by 6 dB"),
        (4.2, 7, 0, "7 samples clipped"),
    ],
)
def test_the_advice_never_trades_sensitivity_for_headroom(steps, clipped, change, words):
    levels = Levels(0, steps, 0, clipped)
    assert levels.gain_change_db == change
    assert levels.problem.endswith(words) and bool(levels.problem) == bool(words)
