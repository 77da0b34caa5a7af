"""Recordings as people save them, and the bursts that `rx` saves."""

import json

import numpy as np
import pytest
import sigmf
import soundfile
import soxr

from magmsk import baseband, read_messages, write_samples
from magmsk.errors import InputError
from magmsk.sim.legacy_programs import discriminator_audio
from recordings import payloads, received, sent
from rtl_support import position_reports
from support import ROOT, assert_refused, error_db, magmsk, outside, outside_rows

REPORTS = position_reports(4)


def heard(result):
    assert result.returncode == 0, result.stderr
    return [
        (each["channel"], bytes.fromhex(each["payload"]))
        for each in map(json.loads, result.stdout.splitlines())
    ]


def audio_of(messages):
    return discriminator_audio(sent(messages, offset=0, rate=76_800))


def test_the_outside_examples(in_process):
    for row in outside_rows("ordinary/expected.csv"):
        path = outside(f"ordinary/{row['file']}")
        if row["payloads"] == "refused":
            with pytest.raises(InputError):
                read_messages(path)
            continue
        if row["command"] == "tx":
            found = read_messages(path).payloads
        else:
            found = [
                each for _, each in heard(in_process("rx", path, "--json", *row["options"].split()))
            ]
        assert sorted(each.hex() for each in found) == sorted(row["payloads"].split()), path.name


def test_headerless_audio_from_a_pipe(tmp_path):
    (tmp_path / "audio").write_bytes(audio_of(REPORTS).tobytes())
    with (tmp_path / "audio").open("rb") as file:
        result = magmsk("rx", "-", "--format", "s16", "--rate", "48k", "--json", stdin=file)
    assert heard(result) == [("A", each) for each in REPORTS]


@pytest.mark.parametrize("rate", [22_050, 44_100, 96_000])
def test_two_radios_need_a_flag_that_the_hint_names(rate, in_process, tmp_path):
    stereo = np.stack([audio_of(REPORTS[:2]), audio_of(REPORTS[2:])], axis=1) / 32768
    soundfile.write(tmp_path / "two.wav", soxr.resample(stereo, 48_000, rate), rate)
    assert sorted(heard(in_process("rx", "two.wav", "--audio", "--json"))) == sorted(
        zip("AABB", REPORTS, strict=True)
    )
    right = heard(in_process("rx", "two.wav", "--audio", "--json", "--channel", "B"))
    assert right == [("B", each) for each in REPORTS[2:]]
    assert "--audio" in in_process("rx", "two.wav").stderr


@pytest.mark.parametrize("rate", [25_000, 31_250, 38_400, 44_100])
@pytest.mark.parametrize("core", [False, True])
def test_narrow_recordings_keep_their_sensitivity(rate, core):
    messages, noise = position_reports(60), 0.6 * rate / 9600 / 10**0.65
    assert (
        payloads(sent(messages, offset=0, rate=rate, noise=noise) / 4, rate, offset=0, core=core)
        == messages
    )


@pytest.mark.parametrize("scale", [2**11, 2**15, 2**23, 2**31])
@pytest.mark.parametrize("quiet_samples", [0, 30_000])
def test_floats_in_a_converter_s_counts_keep_their_level(scale, quiet_samples):
    samples, warnings = np.concatenate([np.zeros(quiet_samples), sent(REPORTS, noise=1e-4)]), []
    messages = received(np.rint(samples * scale).astype(np.complex64), warn=warnings.append)
    assert ([each.payload for each in messages], warnings) == (REPORTS, [])
    assert messages[-1].level_dbfs == pytest.approx(20 * np.log10(scale) - 2.4, abs=0.4)


def test_a_few_wild_values_do_not_make_a_recording_counts():
    samples, warnings = (sent(REPORTS) * 1e-5).astype(np.complex64), []
    samples[[3000, 3100, 14_000]] = 1e6, 1e9, 1e30
    assert payloads(samples, warn=warnings.append) == REPORTS
    assert warnings[0].startswith("3 samples")


@pytest.mark.parametrize("options", [[], ["--core"], ["--satellite"]], ids=str)
def test_saved_bursts_are_valid_sigmf_and_have_the_samples_sent(options, in_process, tmp_path):
    on_a, on_b = (
        sent(REPORTS[:2], offset=-25_000, noise=1e-6),
        sent(REPORTS[2:], "turbo", noise=1e-6),
    )
    write_samples(tmp_path / "in.cf32", [np.zeros(1000, complex), on_a / 4, on_b / 4])
    given = "in.cf32", "--rate", "96k", "--center", "162M", "--json", *options
    found = heard(in_process("rx", *given, "--save-bursts", "out.sigmf-meta"))
    saved = sigmf.fromfile(tmp_path / "out.sigmf-meta")
    saved.validate()
    marks = [each for each in saved.get_annotations() if "magmsk:payload" in each]
    assert (
        [bytes.fromhex(each["magmsk:payload"]) for each in marks]
        == REPORTS
        == [each for _, each in found]
    )
    assert [each["core:freq_lower_edge"] for each in marks] == [161_962_500] * 2 + [162_012_500] * 2
    assert marks[0]["magmsk:time"] == pytest.approx(1000 / 96e3, abs=1e-4)
    exact = np.concatenate(list(baseband(REPORTS[:1])))[: marks[0]["core:sample_count"]]
    around = (
        saved.read_samples(marks[0]["core:sample_start"] + n, len(exact)) for n in range(-3, 4)
    )
    assert min(error_db(each, exact) for each in around) < -30
    again = [each for _, each in heard(in_process("rx", "out.sigmf-meta", "--json"))]
    # From orbit, what a cancellation leaves is tried too, so its excerpt repeats the burst.
    assert ([*dict.fromkeys(again)] if "--satellite" in options else again) == REPORTS

    extension = (ROOT / "docs/magmsk.sigmf-ext.md").read_text()
    assert f"v{saved.get_global_field('core:extensions')[0]['version']}" in extension
    assert all(f"| `{key[7:]}`" in extension for key in marks[0] if key.startswith("magmsk:"))


def test_a_burst_that_fails_is_saved_too_and_so_is_one_from_the_mirror(in_process, tmp_path):
    samples = sent(REPORTS[:2], offset=0)
    samples[1200:1500] = -samples[1500:1200:-1]
    write_samples(tmp_path / "in.wav", [samples / 2], rate=96_000)
    write_samples(tmp_path / "swapped.wav", [sent(REPORTS[:1]).conj() / 2], rate=96_000)
    assert in_process("rx", "in.wav", "--save-bursts", "a.sigmf").returncode == 0
    labels = [each["core:label"] for each in sigmf.fromfile(tmp_path / "a.sigmf").get_annotations()]
    assert (labels[0], labels[-1]) == ("not decoded", "MA-GMSK conv")
    in_process("rx", "swapped.wav", "--offset", "25k", "--save-bursts", "b.sigmf")
    assert heard(in_process("rx", "b.sigmf", "--json")) == [("B", REPORTS[0])]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--save-bursts", "x.wav"], "saved as SigMF"),
        (["--save-bursts", "no/x.sigmf"], "No such file"),
        (["--save-bursts", "x.sigmf", "--audio"], "discriminator audio"),
        (["--member", "x"], "only a SigMF archive"),
    ],
)
def test_options_that_cannot_work_are_refused(options, cause, in_process, tmp_path):
    write_samples(tmp_path / "in.wav", [sent(REPORTS[:1])], rate=96_000)
    assert_refused(in_process("rx", "in.wav", *options), cause)


def test_saved_bursts_never_replace_the_recording(in_process, tmp_path):
    write_samples(tmp_path / "in.sigmf-meta", [sent(REPORTS[:1])], rate=96_000)
    for name in ("in.sigmf-meta", "in.sigmf-data"):
        assert_refused(in_process("rx", "in.sigmf-meta", "--save-bursts", name), "would replace")
