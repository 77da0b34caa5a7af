import numpy as np
import pytest

from magmsk import Code, Config, InputError, transmit
from magmsk.ais.framer import frame_one
from magmsk.modem.modulator import modulate, raw_delta_a
from magmsk.modem.transmitter import amplitude_bits
from support import error_db, outside, outside_rows


@pytest.mark.parametrize(("column", "code", "delta_a"), [(0, Code.CONV, 0.4), (1, Code.TURBO, 0.8)])
def test_both_modulators_match_the_model_written_bursts(column, code, delta_a):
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


@pytest.mark.parametrize("delta_a", [-0.1, 1.01, float("nan")])
def test_delta_a_out_of_range_is_refused(delta_a):
    with pytest.raises(InputError, match="delta-a"):
        raw_delta_a(delta_a, Config())
