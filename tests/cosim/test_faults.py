"""The check can fail: each test plants one small fault in a copy of the RTL's source."""

import re
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from magmsk_cosim.export.vcd import VcdSignals, read_vcd
from rtl_support import with_fault
from support import magmsk

DIFFERS = r"in the model, .* in the RTL"
# name: (file, text, faulty text, block, the case that must catch it, what it must say)
FAULTS = {
    "rounding mode": (
        "arithmetic",
        "half & (beyond_half | odd)",
        "half",
        "demodulator",
        "noisy",
        DIFFERS,
    ),
    "saturation limit": (
        "arithmetic",
        "target.low, target.high)",
        "target.low + 1, target.high)",
        "matched_filter",
        "extremes",
        DIFFERS,
    ),
    "tie-break": (
        "viterbi_decoder",
        "& modulo_less(from_high, from_low)",
        "& ~modulo_less(from_low, from_high)",
        "viterbi_decoder",
        "extremes",
        DIFFERS,
    ),
    "carrier table entry": (
        "arithmetic",
        "entries = table.ravel().tolist()",
        "entries = [v + (n == 188) for n, v in enumerate(table.ravel().tolist())]",
        "modulator",
        "lengths",
        DIFFERS,
    ),
    "interleaver table entry": (
        "qpp",
        "addresses = f1 *",
        "addresses = (f1 + 2 * (entry == 976)) *",
        "turbo_encoder",
        "lengths",
        DIFFERS,
    ),
    "ready ignored": (
        "streams",
        "m.If(~self.o.valid | self.o.ready)",
        "m.If(self.o.valid | 1)",
        "framer",
        "stalls",
        "changed or withdrew",
    ),
    "valid ignored": (
        "streams",
        "self.taken.eq(transfer(self.i))",
        "self.taken.eq(self.i.ready)",
        "conv_encoder",
        "gaps",
        "RTL",
    ),
    "missing reset": (
        "burst_buffer",
        "Signal(range(depth + 2))",
        "Signal(range(depth + 2), reset_less=True)",
        "deframer",
        "resets",
        "RTL",
    ),
    "valid waits for ready": (
        "streams",
        "m.If(~self.o.valid | self.o.ready)",
        "m.If(self.o.ready)",
        "framer",
        "stalls",
        "valid must not wait for ready",
    ),
    "a stall of 256 clocks": (
        "streams",
        "        logic = Module()\n",
        "        waited = Signal(8)\n"
        "        m.d.sync += waited.eq((waited + 1) * ~running)\n"
        "        with m.If(waited.all()):\n"
        "            m.d.sync += running.eq(1)\n"
        "        logic = Module()\n",
        "framer",
        "golden",
        "RTL",
    ),
    "a register that is undefined at power-up": (
        "receiver",
        "Signal(fillers.shape())",
        "Signal.like(fillers)",
        "receiver",
        "noisy",
        "RTL",
    ),
    "missing reset in a step": (
        "viterbi_decoder",
        "Signal(range(self.groups))",
        "Signal(range(self.groups), reset_less=True)",
        "viterbi_decoder",
        "resets",
        "after reset",
    ),
    "missing reset in a brief state": (
        "viterbi_decoder",
        "Signal(), Signal(_MEMORY + 1)",
        "Signal(), Signal(_MEMORY + 1, reset_less=True)",
        "viterbi_decoder",
        "resets",
        "after reset",
    ),
    "narrow path metrics": (
        "arithmetic",
        "largest_difference.bit_length() + 1",
        "largest_difference.bit_length() - 1",
        "turbo_decoder",
        "extremes",
        DIFFERS,
    ),
    "stopping threshold": (
        "turbo_decoder",
        "(posterior < margin)",
        "(posterior <= margin)",
        "turbo_decoder",
        "extremes",
        "iterations is",
    ),
    "hang": (
        "matched_filter",
        "ended & all_sent",
        "ended & all_sent & 0",
        "matched_filter",
        "noisy",
        "hangs",
    ),
    "silent drop": (
        "streams",
        "self.dropped.eq(self.drop & running)",
        "self.dropped.eq(0)",
        "framer",
        "extremes",
        "reported 0 dropped",
    ),
    "extra word": (
        "depuncturer",
        'fsm.ongoing("SEND")',
        'fsm.ongoing("SEND") | self.finished',
        "depuncturer",
        "noisy",
        "words, the model",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
@pytest.mark.long
def test_cosimulation_catches(name, tmp_path):
    *fault, block, case, message = FAULTS[name]
    script = (
        "from magmsk_cosim import cosimulate\n"
        f"outcome = cosimulate([{block!r}], cases=[{case!r}])\n"
        "print(outcome.passed, outcome.verdicts[0].problem)"
    )
    said = subprocess.check_output(
        [sys.executable, "-c", script], env=with_fault(tmp_path, *fault), text=True
    )
    assert re.match(f"False .*{message}", said)


@pytest.mark.long
def test_a_mismatch_is_located_traced_and_can_be_replayed(tmp_path):
    options = {"env": with_fault(tmp_path, *FAULTS["carrier table entry"][:3]), "cwd": tmp_path}
    result = magmsk(
        "cosim", "modulator", "--case", "lengths", "--seed", 5, "-o", "my out", **options
    )
    assert result.returncode == 1
    value = r"(-?\d+) \((-?[\d.e-]+)\)"
    found = re.search(
        r"FAIL modulator, case lengths: burst \d+ \(.*\), index \d+: "
        rf"([iq]) is {value} in the model, {value} in the RTL\n  waveform: (.*)\n  replay: +(.*)\n",
        result.stdout,
    )
    field, ours, real, theirs, _, waveform, replay = found.groups()
    assert abs(int(ours) - int(theirs)) == 1
    assert float(real) == pytest.approx(int(ours) / 32768, rel=1e-5)

    signals = VcdSignals("harness.clk", "harness.o_valid", ["harness.o_payload"], "harness.o_ready")
    words, _ = read_vcd(tmp_path / waveform, signals)
    assert int(theirs) & 0xFFFF in {word >> 16 * (field == "i") & 0xFFFF for word in words}

    failure = ElementTree.parse(tmp_path / "my out/junit.xml").find("testsuite/testcase/failure")
    assert failure.get("message") in result.stdout
    again = subprocess.run(
        shlex.split(replay), capture_output=True, text=True, check=False, **options
    )
    assert (again.returncode, again.stdout) == (1, result.stdout)
