import json

import numpy as np
import pyais
import pytest
from sigmf import sigmffile

from benchmarks.rx import peak_mib_after
from magmsk.sim.collisions import Collisions, recording_of
from magmsk.sim.noise import generator
from support import assert_refused, magmsk


@pytest.mark.parametrize(
    ("options", "channel", "kind"), [([], "B", 1), (["--long-range"], "D", 27)]
)
def test_the_receiver_finds_what_the_annotations_say(options, channel, kind, tmp_path):
    path = tmp_path / "x.sigmf-meta"
    assert magmsk("scene", "-o", path, "--seconds", 2, "--share", 0.5, *options).returncode == 0
    recording = sigmffile.fromfile(path)
    recording.validate()
    truth = {each["magmsk:payload"]: each for each in recording.get_annotations()}
    result = magmsk("rx", path, "--satellite", "--json")
    rows = [json.loads(line) for line in result.stdout.splitlines()]
    assert len(truth) == 75 and len(rows) > 50
    for row in rows:
        sent = truth.pop(row["payload"])
        assert (row["channel"], pyais.decode(*row["nmea"]).msg_type) == (channel, kind)
        assert row["time"] == pytest.approx(sent["core:sample_start"] / 96_000, abs=1e-4)
        assert row["carrier_hz"] == pytest.approx(sent["magmsk:carrier_hz"], abs=20)


def test_clipping_gets_a_warning(tmp_path):
    result = magmsk(
        "scene", "-o", tmp_path / "x.cs16", "--seconds", 1, "--esn0", 30, "--spread-db", 10
    )
    assert (result.returncode, "exceed full scale" in result.stderr) == (0, True)


@pytest.mark.long
def test_memory_does_not_grow_with_a_satellite_s_recording():
    rng = generator(1)
    pieces = recording_of(Collisions((5, 0)).arrivals(12, 40, rng), rng)
    samples = np.concatenate(pieces).tobytes()
    peak_mib_after(samples, 6, "--satellite")  # compiling takes memory too
    short, long = (peak_mib_after(samples, repeats, "--satellite") for repeats in (6, 30))
    assert long <= short + 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--height-km", 36000], "height-km"),
        (["--share", 30], "share must be 0 to 1"),
        (["--code", "turbo"], "--share"),
        (["--load", "nan"], "load"),
        (["--seconds", 1e9], "seconds"),
        (["--seconds", 3000, "--load", 20], "200000"),
        (["--offset", "47k"], "offset"),
    ],
)
def test_a_scene_that_cannot_be_is_refused(options, cause, tmp_path, in_process):
    assert_refused(in_process("scene", "-o", tmp_path / "x.cf32", *options), cause)
    assert not list(tmp_path.iterdir())
