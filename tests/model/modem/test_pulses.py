import numpy as np

from magmsk.modem.pulses import laurent_pulse


def test_laurent_pulse_has_the_known_autocorrelation():
    pulse = laurent_pulse(np.arange(-24, 25) / 8)
    lags = [pulse[lag:] @ pulse[:-lag] / (pulse @ pulse) for lag in (8, 16, 24)]
    assert np.allclose(lags, [0.4504, 0.0277, 0.0001], atol=1e-4)
