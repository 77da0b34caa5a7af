import numpy as np
import pytest

from magmsk.ais.frame import RAMP_SYMBOLS
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.satellite.band import BandFilter
from magmsk.satellite.method import Candidate
from magmsk.satellite.remodulation import remodulate
from support import outside_rows


@pytest.mark.parametrize(("code", "delta_a"), [("conv", 0.4), ("turbo", 0.8)])
def test_a_burst_from_the_model_written_second_implementation_is_cancelled(code, delta_a):
    payload = bytes.fromhex(outside_rows("air_interface.csv")[0]["payload_hex"])
    rails = [
        [float(row[f"{code}_{delta_a}_{x}"]) for x in "iq"] for row in outside_rows("bursts.csv")
    ]
    burst = np.pad(np.array(rails) @ [1, 1j], 801)
    burst *= np.exp(2j * np.pi * 3210 / 76_800 * np.arange(len(burst))) * (1 << HOST_FRACTION_BITS)
    samples = BandFilter()(burst.view(float).reshape(-1, 2))
    candidate = Candidate(payload, 400 + 4 * RAMP_SYMBOLS, 3000, "", "none", 1, 0)
    replica = remodulate(samples, candidate, True)
    assert (replica.code, replica.delta_a) == (code, pytest.approx(delta_a, abs=0.01))
    assert np.all(abs(np.subtract(replica.sync, (400.5, 3210, 0.5))) < (0.1, 2, 0.005))
    own = samples[replica.first :][: len(replica.samples)]
    steady = slice(4 * RAMP_SYMBOLS + 8, -4 * RAMP_SYMBOLS - 8)
    assert np.var((own - replica.samples)[steady]) < 1e-3 * np.var(own[steady])
