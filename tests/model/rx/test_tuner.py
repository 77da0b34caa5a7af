import numpy as np
import pytest

from magmsk.modem.modulator import modulate
from magmsk.rx.tuner import DcBlocker
from magmsk.sim.capture import Scene
from magmsk.sim.noise import complex_noise, generator
from recordings import EXAMPLES, payloads, recorded, sent


@pytest.mark.parametrize("scale", [1e-6, 1, 32767])
def test_the_scale_of_floats_does_not_matter(scale):
    assert payloads(scale * sent()) == EXAMPLES


@pytest.mark.parametrize("offset", [0, 25_000])
def test_a_dc_spike_does_no_harm(offset):
    samples, _ = recorded(Scene(offset_hz=offset, level_dbfs=-40), 5, 300)
    clean = payloads(samples, offset=offset)
    assert len(clean) > 290
    assert payloads(samples + (0.3 - 0.2j), offset=offset) == clean


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30])
def test_faulty_samples_cost_only_the_burst_that_they_touch(fault):
    messages = [bytes([number]) * 21 for number in range(6)]
    samples, warnings = 0.05 * sent(messages, offset=0, every=1) + 0.4, []
    samples[2 * 2560 + 100 : 3 * 2560 - 100] = fault
    assert payloads(samples, offset=0, warn=warnings.append) == messages[:2] + messages[3:]
    assert [text.split()[0] for text in warnings] == ["2360"]


def test_a_strong_burst_on_the_centre_leaves_the_dc_estimate_alone():
    frame = (complex_noise(generator(1), (9600,), 1e-6) + (0.2 - 0.1j)).astype(np.complex64)
    frame[:2000] += 0.7 * modulate(*np.array([[[0, 1] * 125], [[0] * 250]]), ramps=False)[0]
    assert abs(DcBlocker()(frame)[2000:].mean()) < 1e-4
