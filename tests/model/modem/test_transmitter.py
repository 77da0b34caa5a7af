import numpy as np
import pytest

from magmsk import Config, Format, transmit
from magmsk.modem.modulator import modulate_fixed
from magmsk.modem.spectrum import mask_margin_db

COARSEST = Config(
    carrier=Format(True, 1, 5), envelope=Format(False, 1, 6), tx_sample=Format(True, 0, 5)
)


@pytest.mark.parametrize(("config", "tolerance_db"), [(Config(), 0.01), (COARSEST, 0.7)])
def test_the_peak_is_1_db_under_full_scale_at_every_delta_a(config, tolerance_db):
    phase, amplitude = np.random.default_rng(2).integers(0, 2, (2, 1, 1500))
    for delta_a in range(0, 1025, 8):
        samples = modulate_fixed(phase, amplitude, delta_a, config)[0]
        assert abs(samples).max() <= config.tx_sample.high
        peak = abs(config.tx_sample.real(samples) @ [1, 1j]).max()
        assert 20 * np.log10(peak) == pytest.approx(-1, abs=tolerance_db)


@pytest.mark.parametrize("delta_a", [0, 0.4, 1])
def test_bursts_with_their_ramps_meet_the_spectrum_mask(delta_a):
    rng = np.random.default_rng(3)
    for burst in transmit([rng.bytes(length) for length in (5, 21, 126)], "conv", delta_a):
        assert mask_margin_db(burst @ [1, 1j]) > 0
