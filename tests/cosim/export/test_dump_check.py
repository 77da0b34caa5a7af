"""Checking hex dumps and VCD files against the golden vectors."""

import numpy as np
import pytest

from magmsk import InputError, read_messages
from magmsk.files.vector_file import unpack
from magmsk_cosim import Scenario, VcdSignals, check_dump, cosimulate, write_vectors
from magmsk_cosim.export.vectors import read_vectors
from support import ROOT

VECTORS = ROOT / "vectors"
SCENARIO = Scenario(read_messages(VECTORS / "messages.nmea").payloads, esn0_db=6)
MODULATOR = read_vectors(VECTORS, "modulator")
WORDS = np.concatenate(MODULATOR.bursts)
FIELDS = unpack(MODULATOR.word, WORDS)


def check_text(folder, text, **options):
    (folder / "dump").write_text(text)
    return check_dump(VECTORS, "modulator", folder / "dump", **options)


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        (lambda word, i, q: f"{word:09x}", []),
        (lambda word, i, q: f"  0x{word:X}  // note\r", []),
        (lambda word, i, q: f"{i & 0xFFFF:04x}_{q & 0xFFFF:04x}", ["i", "q"]),
        (lambda word, i, q: f"{q & 0xFFFF:04x} {i & 0xFFFF:04x}", ["q", "i"]),
        (lambda word, i, q: f"{i & 0xFFFFFFFF:08x},{q & 0xFFFFFFFF:08x}", ["i", "q"]),
        (lambda word, i, q: f"16'h{q & 0xFFFF:x}", ["q"]),
    ],
)
def test_a_right_dump_passes_however_it_is_written(line, fields, tmp_path):
    text = "@0\n/* two\nlines */\n" + "\n".join(
        map(line, WORDS, FIELDS["i"].tolist(), FIELDS["q"].tolist())
    )
    result = check_text(tmp_path, text, fields=fields)
    assert (result.problem, result.compared) == ("", len(WORDS))


def test_a_wrong_dump_is_located(tmp_path):
    lines = [f"{word:09x}" for word in WORDS]
    at = len(MODULATOR.bursts[0]) + 100
    wrong = check_text(tmp_path, "\n".join([*lines[:at], f"{WORDS[at] ^ 1:x}", *lines[at + 1 :]]))
    assert wrong.mismatches == 1
    assert wrong.problem.startswith("burst 1 (message 1, turbo")
    assert f"index 100: q is {FIELDS['q'][at]} (" in wrong.problem
    assert "x or z" in check_text(tmp_path, "\n".join(["0xxxx0000", *lines[1:]])).problem
    assert check_text(tmp_path, "\n".join(lines[:-3])).mismatches == 3
    assert check_text(tmp_path, "\n".join([*lines, "0"])).mismatches == 1
    assert "gave 0 words" in check_text(tmp_path, "").problem
    assert "give the fields i,q" in check_text(tmp_path, "\n".join(w[1:] for w in lines)).problem


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("00\n1g", "line 2: '1g' is not a hex"),
        ("400000000", "fit in 33 bits"),
        ("0 1 2\n0 1 2\n0 1", "line 3: 2 columns in place of 3"),
        ("1 2\n1 2", "name their fields, such as i,q"),
    ],
)
def test_an_unreadable_dump_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        check_text(tmp_path, text)


@pytest.mark.long
def test_verilator_s_own_waveform_passes_the_vcd_check(tmp_path):
    (verdict,) = cosimulate(
        ["modulator"], SCENARIO, cases=["messages-1"], folder=tmp_path, waves=True
    ).verdicts
    write_vectors(tmp_path, SCENARIO, ["modulator"])

    def check(*data, stream="o", ready=None):
        signals = VcdSignals("harness.clk", f"harness.{stream}_valid", data, ready)
        return check_dump(tmp_path, "modulator", verdict.waveform, stream=stream, signals=signals)

    result = check("harness.o_payload")
    assert (result.problem, result.compared) == ("", verdict.compared)
    assert not check("harness.i_payload", stream="i", ready="harness.i_ready").problem
    assert check("harness.i_payload", stream="i").problem
    halves = VcdSignals(
        "harness.clk", "harness.o_valid", "harness.o_payload[15:0],harness.o_payload[31:16]"
    )
    assert not check_dump(
        tmp_path, "modulator", verdict.waveform, fields="q,i", signals=halves
    ).problem
    with pytest.raises(InputError, match="not a part of"):
        check("harness.o_payload[33:1]")
    with pytest.raises(InputError, match=r"did you mean 'harness\.o_payload'"):
        check("harness.o_paylod")
    with pytest.raises(InputError, match="3 bits wide but the fields make 33"):
        check("harness.i_payload")


def test_vcd_values_are_those_before_the_edge_and_signals_can_be_joined(tmp_path):
    lines = ["$scope module tb $end", "$var wire 1 ! clk $end", "$var wire 1 v valid $end"]
    lines += ["$var wire 16 i re [15:0] $end", "$var wire 16 q im [15:0] $end", "$upscope $end"]
    lines += ["$enddefinitions $end", "#0", "0!", "xv"]
    for n, (i, q) in enumerate(zip(FIELDS["i"] & 0xFFFF, FIELDS["q"] & 0xFFFF, strict=True)):
        lines += [f"#{2 * n + 1}", f"b{i:b} i", f"b{q:b} q", "1!", "1v", f"#{2 * n + 2}", "0!"]
    text = "\n".join([*lines, f"#{2 * len(WORDS) + 1}", "0v", "1!"])
    result = check_text(
        tmp_path, text, fields=["i", "q"], signals=VcdSignals("clk", "valid", ["re", "tb.im"])
    )
    assert (result.problem, result.compared) == ("", len(WORDS))
