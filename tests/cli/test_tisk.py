import json

import numpy as np
import pytest
from sigmf import sigmffile

from magmsk.files.vector_file import unpack
from magmsk_cosim.export.vectors import read_vectors
from matisk import Waveform, decide_bytes, demodulate
from matisk.mapping import bytes_to_points, to_bits
from support import ROOT, assert_refused, magmsk


def test_sir_prints_json():
    result = magmsk("tisk", "sir", "--antennas", 64, "--repetitions", 68, "--json")
    assert json.loads(result.stdout)["sir_db"] == pytest.approx(15.5, abs=0.2)


@pytest.mark.parametrize(("antennas", "options"), [(3, ["--points", 3]), (4096, ["--antenna", 0])])
def test_export_writes_as_many_symbols_as_it_is_asked_for(antennas, options, tmp_path, in_process):
    in_process("tisk", "export", "-o", "x.cs8", "--antennas", antennas, "--symbols", 101, *options)
    assert (tmp_path / "x.cs8").stat().st_size == 101 * (antennas + 6) * 2 * 2


def test_exported_data_comes_back_from_the_sum_of_the_antennas(tmp_path):
    (tmp_path / "data").write_bytes(data := bytes(range(240)))
    options = ["--data", "data", "--antennas", 10, "--points", 8, "--repetitions", 18]
    assert magmsk("tisk", "export", "-o", "x.sigmf-meta", *options, cwd=tmp_path).returncode == 0
    recording = sigmffile.fromfile(tmp_path / "x.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 45e6
    waveform = Waveform(antennas=10, repetitions=18, points=8)
    values = demodulate(recording.read_samples(), waveform, oversampling=2)
    assert decide_bytes(values, waveform) == data


@pytest.mark.parametrize(("burst", "antenna"), [(0, 0), (1, 32), (2, 63)])
def test_a_bit_true_export_is_the_golden_vector(burst, antenna, tmp_path, in_process):
    given, wanted = (read_vectors(ROOT / "vectors", "tisk_modulator", port) for port in "io")
    points = unpack(given.word, given.bursts[burst])["point"]
    assert set(np.diff(points) % 4) == {0, 1, 2, 3}
    (tmp_path / "data").write_bytes(
        data := np.packbits(to_bits(np.repeat(points, 64), 4)).tobytes()
    )
    assert bytes_to_points(data, 4)[antenna::64].tolist() == points.tolist()
    options = ["--data", "data", "--antenna", antenna, "--arith", "fixed"]
    assert in_process("tisk", "export", "-o", "x.cs16", *options).returncode == 0
    fields = unpack(wanted.word, wanted.bursts[burst])
    samples = np.fromfile(tmp_path / "x.cs16", "<i2").reshape(-1, 2)
    assert samples.T.tolist() == [fields["i"].tolist(), fields["q"].tolist()]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["sir", "--repetitions", 63], "at least as many"),
        (["sir", "--symbols", 10**9], "symbols an antenna"),
        (["sir", "--config", "x.toml"], "--arith fixed"),
        (["export", "-o", "x.cf32", "--antenna", 64], "0 to 63"),
        (["export", "-o", "x.cf32", "--points", 3, "--data", ROOT / "LICENSE"], "power of two"),
        (["export", "-o", "x.cf32", "--data", "absent"], "absent"),
        (["export", "-o", "x.wav", "--oversampling", 16], "WAV cannot hold"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(arguments, cause, tmp_path, in_process):
    assert_refused(in_process("tisk", *arguments), cause)
    assert not list(tmp_path.iterdir())
