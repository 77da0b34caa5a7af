import numpy as np
import pytest

from magmsk import Code, Config, Format, InputError, transmit
from magmsk.ais.framer import frame_one
from magmsk.modem.modulator import modulate, modulate_fixed, raw_delta_a
from magmsk.modem.pulses import laurent_pulse
from magmsk.modem.spectrum import mask_margin_db
from magmsk.modem.transmitter import amplitude_bits
from support import error_db, outside, outside_rows

COARSEST = Config(
    carrier=Format(True, 1, 5), envelope=Format(False, 1, 6), tx_sample=Format(True, 0, 5)
)


@pytest.mark.parametrize(("column", "code", "delta_a"), [(0, Code.CONV, 0.4), (1, Code.TURBO, 0.8)])
def test_both_modulators_match_the_outside_bursts(column, code, delta_a):
    wanted = np.loadtxt(outside("bursts.csv"), delimiter=",", skiprows=1).view(complex)[:, column]
    payload = bytes.fromhex(outside_rows("air_interface.csv")[0]["payload_hex"])
    frames = frame_one(payload)
    amplitude = amplitude_bits(frames.block, code, frames.phase.shape[1])
    exact = modulate(frames.phase, amplitude, delta_a, lengths=frames.lengths)[0]
    bit_true = transmit([payload], code, delta_a)[0] @ [1, 1j]
    between_ramps = slice(64, len(wanted) - 64)
    assert len(bit_true) == len(wanted)
    assert error_db(exact[between_ramps], wanted[between_ramps]) < -60
    assert error_db(bit_true[between_ramps], wanted[between_ramps]) < -60


def test_msk_turns_a_quarter_in_each_symbol_and_a_zero_raises_the_frequency():
    phase = np.random.default_rng(1).integers(0, 2, (1, 50))
    samples = modulate(phase, 0 * phase, 0, bt=np.inf, ramps=False)[0]
    steps = np.angle(samples[1:] / samples[:-1])
    assert np.allclose(steps, np.repeat(1 - 2 * phase[0], 8)[:-1] * np.pi / 16)


def test_laurent_pulse_has_the_known_autocorrelation():
    pulse = laurent_pulse(np.arange(-24, 25) / 8)
    lags = [pulse[lag:] @ pulse[:-lag] / (pulse @ pulse) for lag in (8, 16, 24)]
    assert np.allclose(lags, [0.4504, 0.0277, 0.0001], atol=1e-4)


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


@pytest.mark.parametrize("delta_a", [-0.1, 1.01, float("nan")])
def test_delta_a_out_of_range_is_refused(delta_a):
    with pytest.raises(InputError, match="delta-a"):
        raw_delta_a(delta_a, Config())


@pytest.mark.parametrize(("hertz", "dbc", "margin"), [(30_000, -60, -10), (-17_000, -50, 2.5)])
def test_a_spur_of_known_level_has_its_margin_to_the_mask(hertz, dbc, margin):
    time = np.arange(19_200) / 76_800
    with_spur = 1 + 10 ** (dbc / 20) * np.exp(2j * np.pi * hertz * time)
    assert mask_margin_db(with_spur) == pytest.approx(margin, abs=0.05)
