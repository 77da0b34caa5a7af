import numpy as np
import pytest

import magmsk


@pytest.mark.parametrize(
    "slip",
    [
        lambda: magmsk.transmit(b"one payload"),
        lambda: magmsk.transmit(["481d6f3454"]),
        lambda: magmsk.transmit([b"hello"], "ldpc"),
        lambda: magmsk.baseband([b"hello", b"hi"]),
        lambda: magmsk.Link(channel="rayleigh"),
        lambda: magmsk.simulate(magmsk.Link(), 5, config="mine.toml"),
        lambda: magmsk.simulate(magmsk.Link(), 5, packets=0.5),
        lambda: magmsk.block_length("481d6f3454"),
        lambda: magmsk.SatelliteScene(rate="96k"),
        lambda: magmsk.SatelliteScene(offset=None),
        lambda: magmsk.SatelliteScene(long_range="no"),
        lambda: magmsk.write_scene("x.cf32", None, 1),
        lambda: magmsk.write_scene("x.cf32", magmsk.SatelliteScene(), "1"),
        lambda: magmsk.write_scene("x.cf32", magmsk.SatelliteScene(), 1, seed=1.5),
        lambda: magmsk.receive_ideal([], 192, 0.1),
        lambda: magmsk.receive_ideal(np.zeros((1, 900, 2)), 56, 0.1),
        lambda: magmsk.receive_ideal(magmsk.transmit([b"hello"]), 56, 0.1),
        lambda: magmsk.write_samples("raw.cs16", magmsk.transmit([b"hello"])),
    ],
)
def test_likely_slips_raise_input_error_and_write_nothing(slip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(magmsk.InputError):
        slip()
    assert not list(tmp_path.iterdir())
