"""`magmsk cosim b210_core --recording`."""

from functools import partial

import numpy as np
import pytest

import stand_in
from magmsk import Code, Config, baseband, to_nmea, write_samples
from magmsk_cosim import Scenario
from magmsk_cosim.b210.recording import run_recording
from magmsk_cosim.b210.streams import full_slots
from magmsk_hdl.b210.b210_core import B210Core
from rtl_support import position_reports
from support import assert_refused, magmsk

PAYLOADS = position_reports(3)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """Two bursts on A, and then one on B."""
    path = tmp_path_factory.mktemp("recording") / "both.cs16"
    pieces = [
        *baseband(PAYLOADS[:2], "turbo", rate=96_000, offset=-25_000, every=1),
        *baseband(PAYLOADS[2:], "conv", rate=96_000, offset=25_000, every=1),
    ]
    write_samples(path, (piece / 8 for piece in pieces))
    return path


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "expected"),
    [(["--offset", "25k"], [(2, "B")]), (["--center", "162M"], [(0, "A"), (1, "A"), (2, "B")])],
    ids=["one channel", "both"],
)
def test_standard_output_has_just_the_rtl_s_sentences(recording, options, expected, tmp_path):
    result = magmsk(
        "cosim", "b210_core", "--recording", recording, "--rate", "96k", *options, cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.split() == [to_nmea(PAYLOADS[n], channel)[0] for n, channel in expected]
    assert f"{len(expected)} from the model, 0 mismatches" in result.stderr


@pytest.mark.long
def test_a_mismatch_is_named_and_has_a_waveform_of_just_that_time(tmp_path):
    burst = full_slots([(b"hello", Code.CONV)], Scenario(esn0_db=15)).samples
    pieces, wrong_core = (
        iter([np.zeros((7680, 2), int), burst]),
        partial(B210Core, receiver=stand_in.StandIn),
    )
    verdict = run_recording(pieces, "A", Config(), tmp_path, print, make_core=wrong_core)
    assert (verdict.problem, verdict.mismatches) == (
        "the message at 0.101 s: only the model has it",
        1,
    )
    header, _, changes = verdict.waveform.read_text().partition("$enddefinitions")
    assert " sample_rx " in header and " o__valid " in header
    assert 0.05 < changes.count("\n#") / 2 / verdict.clocks < 0.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["framer", "--recording", "x.cs16"], "b210_core alone"),
        (["--recording", "x.cs16", "--bursts", 9], "--bursts has no effect"),
        (["b210_core", "--rate", "96k"], "--rate has no effect without --recording"),
        (["--recording", "x.cs16", "--rate", "96k"], "No such file"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, cause, tmp_path):
    assert_refused(magmsk("cosim", *options, cwd=tmp_path), cause)
