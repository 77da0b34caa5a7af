import numpy as np
import pytest

from magmsk import Config
from magmsk.blind.burst import LEAD, SAMPLES
from magmsk.blind.burst_cutter import cut
from magmsk.blind.burst_finder import BIN_HZ, Detection
from magmsk.blind.channel_filter import CHANNEL_RATE
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.config import core_config
from support import error_db


@pytest.mark.parametrize("level", [100, 15_000, 2**30])
@pytest.mark.parametrize(
    "detection", [Detection(0, False), Detection(-16, True), Detection(7, False)]
)
def test_gain_polarity_and_carrier_error_are_undone(level, detection):
    config, sent = Config(), np.exp(2j * np.pi * np.random.default_rng(1).random(SAMPLES))
    carrier = np.exp(2j * np.pi * detection.bin * BIN_HZ / CHANNEL_RATE * np.arange(SAMPLES))
    received = level * carrier * (sent.conj() if detection.is_inverted else sent)
    window = np.rint(np.stack([received.real, received.imag], axis=1)).astype(np.int64)
    burst = config.burst.real(cut(window, detection, config).samples) @ [1, 1j]
    assert error_db(burst, sent) < -38
    assert abs(burst[LEAD:][:PREAMBLE_SAMPLES]).mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("level", [1, 3, 8, 9])
def test_the_gain_reaches_a_preamble_of_a_few_steps(level):
    config, window = core_config(Config()), np.tile([level, 0], (SAMPLES, 1))
    burst = config.burst.real(cut(window, Detection(0, False), config).samples)
    assert burst[:, 0] == pytest.approx(1, abs=0.01)
