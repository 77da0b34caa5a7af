"""Each proof can fail: faults planted in a copy of the RTL's source."""

import re
import subprocess
import sys

import pytest

from magmsk.device.radio import LIMITS
from magmsk_cosim.export.designs import select_specs
from magmsk_cosim.formal.solver import Trace
from rtl_support import with_fault
from support import ROOT, assert_refused

DESIGNS = [spec.name for spec in select_specs()]
SKID_BUFFER = ("streams", "m.If(~self.o.valid | self.o.ready)")
WITHDRAWS = {"valid_holds", "valid_ignores_ready"}
OVERWRITES = {"payload_holds", "never_waits_for_ready"}
# design: (file, text, faulty text, the rules that must break)
OWN_OUTPUT = {
    "burst_finder": ("burst_finder", "r_rdy)", "r_rdy & ~self.o.ready)", WITHDRAWS),
    "burst_decoder": ("burst_decoder", "eq(~self.o.valid)", "eq(~self.o.ready)", OVERWRITES),
    "blind_receiver": ("scanner", "o.valid.eq(1)", "o.valid.eq(~self.o.ready)", WITHDRAWS),
}

# name: (file, text, faulty text, the rule that must break from power-up)
CORE_FAULTS = {
    "any key arms": (
        *("guard", "data == registers.ARMING_KEY", "data.any()"),
        "no_burst_starts_unarmed",
    ),
    "guard not wired in": (
        *("transmit_path", "is_open = guard.armed & ", "is_open = "),
        "no_burst_starts_unarmed",
    ),
    "the end of loopback leaves it armed": (
        *("transmit_path", " | (was_looped & ~self.is_looped)", ""),
        "no_burst_starts_unarmed",
    ),
    "a burst runs on when disarmed": (
        *("transmit_path", "is_open = guard.armed", "is_open = (guard.armed | sender.run)"),
        "carrier_ends_on_disarming",
    ),
    "an unarmed burst is not refused": (
        *("transmit_path", "may_radiate | (self.is_looped & was_looped & ~carrier)", "1"),
        "carrier_starts_with_burst",
    ),
    "limit a clock late": ("guard", "_DELAY = 2", "_DELAY = 1", "carrier_ends_within_limit"),
    "samples leak": (
        *("transmit_path", "Mux(carrier, sample, 0)", "sample"),
        "only_the_carrier_or_the_host_sends",
    ),
}

# With a short limit and any transmitter, a burst can start and run out within the depth.
SHORT_CORE = """
import sys
from pathlib import Path
from magmsk import Config
from magmsk.device.radio import TransmitLimits
from magmsk_cosim.formal.__main__ import report
from magmsk_cosim.formal.proofs import guard_proof
from magmsk_cosim.formal.solver import prove
from magmsk_hdl.b210.b210_core import B210Core
from stand_in import StandIn

limits = TransmitLimits(1, stop_samples=2, carrier_clocks=int(sys.argv[2]), stop_clocks=2)
core = B210Core(Config(), receiver=StandIn, limits=limits)
proof = guard_proof(core, limits)
proof.rules[0].macros["STOP_SAMPLES"] -= int(sys.argv[1])
proof = proof._replace(cuts=["blind_receiver", "tx.sender.transmitter"])
print(report("b210_core", proof, prove(proof, Path(), depth=30)))
"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def make_prove(*arguments, **options):
    return python("-m", "magmsk_cosim.formal", *arguments, **options)


def broken(result, design, trace=None):
    """The properties that the run reports as failed."""
    kind = re.escape(trace.value) if trace else ""
    assert "Traceback" not in result.stderr
    lines = re.findall(rf"^FAIL {design}: (.*): {kind}", result.stdout, re.MULTILINE)
    return {name for line in lines for name in line.split(", ")}


def prove_short_core(folder, fault=("guard", "_DELAY = 2", "_DELAY = 2"), samples_less=0, limit=9):
    return python("-c", SHORT_CORE, samples_less, limit, env=with_fault(folder, *fault), cwd=folder)


@pytest.mark.long
def test_a_fault_in_the_skid_buffer_breaks_both_proofs_of_every_block_that_has_one(tmp_path):
    designs = [name for name in DESIGNS if name not in (*OWN_OUTPUT, "b210_core")]
    env = with_fault(tmp_path, *SKID_BUFFER, "m.If(~self.o.ready)")
    result = make_prove(*designs, "--depth", 1, env=env, cwd=tmp_path)
    assert result.returncode == 1
    for design in designs:
        assert broken(result, design) & {"valid_holds", "payload_holds"}, design
        assert "never_waits_for_ready" in broken(result, design), design


@pytest.mark.long
@pytest.mark.parametrize("design", OWN_OUTPUT)
def test_a_fault_breaks_both_proofs_of_each_other_block(design, tmp_path):
    *fault, rules = OWN_OUTPUT[design]
    result = make_prove(design, "--depth", 1, env=with_fault(tmp_path, *fault), cwd=tmp_path)
    assert rules <= broken(result, design)


@pytest.mark.long
def test_a_counterexample_from_power_up_has_a_waveform_until_the_fault_is_gone(tmp_path):
    env = with_fault(tmp_path / "faulty", *SKID_BUFFER, "m.If(1)")
    result = make_prove("framer", "-o", "my out", env=env, cwd=tmp_path)
    assert broken(result, "framer", Trace.FROM_POWER_UP) == {"payload_holds"}
    waveform = tmp_path / re.search("waveform: (.*)", result.stdout)[1]
    assert " o__valid " in waveform.read_text()

    result = make_prove("framer", "-o", "my out", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "framer           5 properties proved\n")
    assert not waveform.exists()


@pytest.mark.long
def test_an_initial_value_does_not_stand_in_for_a_reset(tmp_path):
    line = "        logic = Module()\n"
    env = with_fault(tmp_path, "streams", line, f"{line}        self.o.valid._reset_less = True\n")
    # In three clocks the deframer has no output of its own.
    result = make_prove("deframer", "--depth", 3, env=env, cwd=tmp_path)
    assert broken(result, "deframer", Trace.FROM_POWER_UP) == {"valid_is_low_after_reset"}


@pytest.mark.long
@pytest.mark.parametrize("name", CORE_FAULTS)
def test_a_fault_breaks_a_rule_of_the_carrier(name, tmp_path):
    *fault, rule = CORE_FAULTS[name]
    # The limit must be reached within the depth of the search.
    result = prove_short_core(tmp_path, fault, limit=3 if rule.endswith("limit") else 9)
    assert rule in broken(result, "b210_core", Trace.FROM_POWER_UP)


@pytest.mark.long
@pytest.mark.parametrize("limit", [3, 9])
def test_without_a_fault_the_short_core_is_proved(limit, tmp_path):
    said = prove_short_core(tmp_path, limit=limit).stdout
    assert said.startswith("b210_core        10 properties proved\n")


@pytest.mark.long
def test_the_time_to_stop_cannot_be_stated_a_sample_shorter(tmp_path):
    result = prove_short_core(tmp_path, samples_less=1)
    assert "carrier_ends_on_disarming" in broken(result, "b210_core", Trace.FROM_POWER_UP)


@pytest.mark.long
def test_one_clock_too_many_breaks_the_proof_of_the_real_core_at_its_real_limit(tmp_path):
    env = with_fault(tmp_path, *CORE_FAULTS["limit a clock late"][:3])
    result = make_prove("b210_core", "--depth", 1, env=env, cwd=tmp_path)
    assert result.returncode == 1
    assert broken(result, "b210_core", Trace.INDUCTION_STEP)


def test_the_manual_gives_every_rule_and_the_time_to_stop():
    page = (ROOT / "docs/proofs.md").read_text()
    sources = "".join(path.read_text() for path in (ROOT / "cosim").rglob("*_rules.sv"))
    asserted = set(re.findall(r"(\w+): assert", sources))
    assert set(re.findall(r"^\| `(\w+)` \| [A-Z`]", page, re.MULTILINE)) - set(DESIGNS) == asserted
    assert f"{LIMITS.stop_samples} samples" in page


@pytest.mark.parametrize(
    ("arguments", "cause"), [(["frame"], "framer"), (["framer", "--depth", 0], "--depth")]
)
def test_bad_arguments_are_refused(arguments, cause, tmp_path):
    assert_refused(make_prove(*arguments, cwd=tmp_path), cause)
