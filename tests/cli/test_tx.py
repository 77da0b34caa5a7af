import numpy as np
import pytest
from scipy import signal

from magmsk import example_payloads, to_nmea, transmit
from support import assert_refused, error_db, magmsk

PAYLOADS = [example_payloads()[index] for index in (0, 4, 1)]  # one slot, two, one


@pytest.fixture
def messages(tmp_path):
    path = tmp_path / "m.nmea"
    path.write_text("\n".join(["junk", *(line for p in PAYLOADS for line in to_nmea(p))]))
    return path


@pytest.mark.parametrize(
    ("every", "starts", "slots"), [(1, [0, 1, 3], 4), (2, [0, 2, 4], 6), (3, [0, 3, 6], 9)]
)
def test_cs16_holds_the_bit_true_bursts_on_slot_boundaries(messages, every, starts, slots):
    output = messages.with_suffix(".cs16")
    result = magmsk(
        "tx", messages, "-o", output, "--code", "turbo", "--delta-a", 0.8, "--every", every
    )
    assert (result.returncode, result.stdout) == (0, "")
    assert "3 messages, 1 unusable lines" in result.stderr
    assert "hex payload: line 1\n" in result.stderr
    wanted = np.zeros((slots * 2048, 2), int)
    for start, burst in zip(starts, transmit(PAYLOADS, "turbo", 0.8), strict=True):
        wanted[start * 2048 :][: len(burst)] = burst
    assert np.array_equal(np.fromfile(output, "<i2").reshape(-1, 2), wanted)


@pytest.mark.parametrize(
    ("typed", "rate", "offset"),
    [("48k", 48_000, 0), ("96000", 96_000, -25_000), ("1.024M", 1_024_000, 25_000)],
)
def test_other_rates_equal_fourier_interpolation(messages, typed, rate, offset):
    native, other = messages.with_name("a.cf32"), messages.with_name("b.cf32")
    assert magmsk("tx", messages, "-o", native).returncode == 0
    assert magmsk("tx", messages, "-o", other, "--rate", typed, "--offset", offset).returncode == 0
    wanted = signal.resample(np.fromfile(native, "<c8"), rate * 6 * 256 // 9600)
    wanted = wanted * np.exp(2j * np.pi * offset / rate * np.arange(len(wanted)))
    samples = np.fromfile(other, "<c8")
    assert error_db(samples, wanted) < -60
    assert abs(samples).max() == pytest.approx(10 ** (-1 / 20), rel=0.01)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--rate", "fast"], "--rate"),
        (["--rate", "8k"], "rate must be"),
        (["--offset", "30k"], "offset"),
        (["--delta-a", "nan"], "delta-a"),
        (["--every", "0"], "every"),
        (["--config", "absent.toml"], "absent.toml: No such file"),
        (["-o", "out.mp3"], "out.mp3: unknown file extension"),
        (["-o", "absent/out.cs16"], "absent/out.cs16: No such file"),
    ],
)
def test_bad_input_is_refused_and_the_old_output_is_kept(messages, options, cause, tmp_path):
    (tmp_path / "out.cs16").write_text("precious")
    assert_refused(magmsk("tx", messages, "-o", "out.cs16", *options, cwd=tmp_path), cause)
    assert (tmp_path / "out.cs16").read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 2
