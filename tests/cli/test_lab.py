"""`magmsk lab`, from end to end."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from pyais import decode

import stand_in
from magmsk import Code, InputError, baseband, receive, to_nmea
from magmsk.device import open_b210
from magmsk.device.radio import RAIL
from magmsk.lab.plan import Plan, plan_of, position_report, read_plan, write_plan
from magmsk.lab.send import send_plan
from magmsk.report.lab import lab_report
from mock_uhd import mocked_uhd
from support import assert_refused, magmsk


def scored(folder, log):
    result = magmsk("lab", "score", "-", "-o", "out", input=log, cwd=folder)
    assert result.returncode == 0, result.stderr
    assert "simulated" not in (page := (folder / "out/lab.html").read_text()) and "<img" in page
    return json.loads((folder / "out/lab.json").read_text())["tables"]


def test_a_report_is_a_numbered_message_1_that_never_changes():
    message = decode(*to_nmea(position_report(1, 7, 60_000)))
    assert (message.msg_type, message.mmsi, message.lon) == (1, 999_000_007, 0.1)
    assert 0 <= message.lat < 1 and message.speed < 30
    assert position_report(1, 0, 0).hex() == "04ee2e1f03e00cc0000000008849906461300021d3"


def test_our_receiver_gains_from_the_code_at_equal_mean_power(tmp_path):
    options = "--levels", "-7:-3:1", "--esn0", 10, "--bursts", 80, "--equal-mean-power"
    assert (
        magmsk("lab", "send", "-o", "lab.wav", "--seed", 1, *options, cwd=tmp_path).returncode == 0
    )
    tables = scored(tmp_path, magmsk("rx", "lab.wav", cwd=tmp_path).stdout)
    assert [row["sent"] for row in tables["steps"]] == [80] * 10
    needed = {row["signal"]: 10 + row["level"] for row in tables["sensitivity"]}
    assert needed == pytest.approx({"plain GMSK": 4.9, "conv, ΔA 0.4": 3.6}, abs=0.4)


@pytest.mark.skipif(not shutil.which("atest"), reason="needs Debian's direwolf")
def test_dire_wolf_pays_for_the_amplitude(tmp_path):
    options = "--levels", "-10:0:2", "--esn0", 22, "--bursts", 40, "--audio"
    assert (
        magmsk("lab", "send", "-o", "lab.wav", "--seed", 1, *options, cwd=tmp_path).returncode == 0
    )
    log = subprocess.run(
        ["atest", "-B", "AIS", "lab.wav"], cwd=tmp_path, capture_output=True, check=True
    )
    plain, coded = (
        row["level"] for row in scored(tmp_path, log.stdout.decode("latin-1"))["sensitivity"]
    )
    assert coded - plain == pytest.approx(1.5 + 1.4, abs=1.2)


@pytest.mark.parametrize("sign", [1, -1], ids=["levels", "attenuations"])
def test_repeats_and_other_ships_do_not_count(sign, tmp_path):
    plan = Plan(plan_of([Code.NONE], [0], [100 * sign, 110 * sign], 100), has_attenuator=True)
    write_plan(tmp_path / "plan", plan)
    heard = [*plan.payloads(0)[:60] * 2, *plan.payloads(1)[10:], position_report(2, 0, 99)]
    report = lab_report(read_plan(tmp_path / "plan"), heard)
    assert [(row["lost"], row["per"]) for row in report.tables["steps"].records()] == [
        (40, 0.4),
        (10, 0.1),
    ]
    assert report.tables["sensitivity"].records()[0]["level"] == pytest.approx(105 * sign)
    assert report.settings["others"] == 1


@pytest.mark.long
def test_the_core_sends_in_every_second_slot_at_each_gain(monkeypatch):
    plan = Plan(plan_of([Code.NONE, Code.TURBO], [0.8], [-6], 17), equal_mean_power=True)
    with mocked_uhd(monkeypatch, stand_in.simulator()) as usrp, open_b210(161.975e6) as modem:
        with pytest.raises(InputError, match=r"gain of -6\.0 dB"):
            next(send_plan(modem, plan, 0, print))
        steps = [(done, usrp.get_tx_gain()) for done in send_plan(modem, plan, 20, print)]
        emissions = usrp.device.emissions()
    assert (steps[-1][0], [gain for _, gain in steps]) == (plan, [14, 16.25])
    assert set(np.diff([each.period for each in emissions[:17]])) == {4096}
    air = np.concatenate([RAIL.real(each.samples) @ [1, 1j] for each in emissions])
    assert [m.payload for m in receive(air, 76_800)] == plan.payloads(0) + plan.payloads(1)


@pytest.mark.parametrize(
    ("code", "delta_a"), [("none", 0), ("none", 0.4), ("conv", 0.4), ("turbo", 1)]
)
def test_equal_mean_power_is_that_of_the_code_block(code, delta_a):
    payloads = Plan(plan_of([Code.NONE], [0], [0], 200)).payloads(0)
    slots = np.concatenate(list(baseband(payloads, code, delta_a, every=1, equal_mean_power=True)))
    block = slots.reshape(200, -1)[:, 8 * 42 : 8 * 220]
    assert 10 * np.log10(np.mean(abs(block) ** 2)) == pytest.approx(-3.55, abs=0.15)
    assert abs(slots).max() < 0.9


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "give -o FILE"),
        (["-o", "x.wav", "--levels", "3"], "at most 0 dB"),
        (["-o", "x.wav", "--levels", "0", "--attenuator", "0"], "no effect"),
        (["-o", "x.wav", "--b210", ""], "no effect"),
        (["-o", "x.wav", "--bursts", "0"], "bursts must be"),
        (["-o", "x.wav", "--delta-a", "2"], "delta-a"),
        (["-o", "x.what"], "extension"),
    ],
)
def test_bad_options_are_refused_and_leave_no_file(options, cause, tmp_path):
    assert_refused(magmsk("lab", "send", *options, cwd=tmp_path), cause)
    assert not list(tmp_path.iterdir())


def test_an_earlier_run_s_log_does_not_fit_a_later_plan(in_process, tmp_path):
    sent = []
    for _ in range(2):
        in_process("lab", "send", "-o", "lab.cs8", "--bursts", 1)
        sent.append(read_plan(tmp_path / "lab.json").payloads(0))
    assert sent[0] != sent[1]
