# amaranth: UnusedElaboratable=no
"""The exports in other people's tools: lint, FuseSoC, templates, and two of them in one design."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from magmsk import Config, InputError
from magmsk.version import MAKER
from magmsk_cosim import verilog
from magmsk_cosim.bench.toolchain import toolchain
from magmsk_cosim.export.bundle import write_bundle
from magmsk_cosim.export.integration import waivers
from support import MAGMSK, ROOT, magmsk

needs_simulators = pytest.mark.skipif(
    not (shutil.which("iverilog") and shutil.which("ghdl")), reason="needs iverilog and ghdl"
)


def run(folder, *command):
    env = os.environ | {"PATH": toolchain().search_path, "MAKEFLAGS": ""}
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(command, cwd=folder, env=env, check=False, **output)
    return done.returncode, done.stdout


@pytest.mark.long
@pytest.mark.parametrize(
    ("design", "options"),
    [
        # Between them these hold every block.
        ("axi_modem", {}),
        ("receiver", {"config": Config.from_dict({"llr": "s1.3 floor wrap", "symbol": "s2.3"})}),
        *((name, {"axi": True}) for name in ("conv_encoder", "turbo_encoder", "modulator")),
        *((name, {}) for name in ("burst_finder", "tisk_modulator")),
    ],
)
def test_an_export_passes_lint(design, options, tmp_path):
    (tmp_path / "mine.v").write_text(text := verilog(design, name="mine", **options))
    (tmp_path / "mine.vlt").write_text(waivers("mine.v"))
    for flags in ([], ["-Wall", "mine.vlt"]):
        status, said = run(tmp_path, "verilator", "--lint-only", *flags, "mine.v")
        assert (status, "%" in said) == (0, False), said
    assert all(re.fullmatch(r"mine(__\w+)?", n) for n in re.findall(r"^module ([^(]+)", text, re.M))
    assert all("lint_on" in line for line in text.splitlines() if "lint_off" in line)


@pytest.mark.parametrize(
    "name", ["", "2nd", "a.b", "a__b", "a_", "a\n", "é", "a" * 65, "logic", "wire", "clk"]
)
def test_a_name_that_some_tool_would_not_take_is_refused(name):
    with pytest.raises(InputError, match="the name"):
        verilog("framer", name=name)


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    write_bundle(folder := tmp_path_factory.mktemp("bundle"), ["modulator"], cases=["messages"])
    return folder


@needs_simulators
def test_fusesoc_lints_and_simulates_and_fails_on_a_wrong_word(bundle, tmp_path):
    def fusesoc(target):
        program = Path(sys.executable).with_name("fusesoc")
        return run(
            tmp_path,
            program,
            "--cores-root=ours",
            "run",
            f"--target={target}",
            "magmsk:rtl:modulator",
        )

    shutil.copytree(bundle, tmp_path / "ours")
    assert fusesoc("lint")[0] == 0
    status, said = fusesoc("sim")
    assert status == 0 and "PASS modulator" in said
    due = tmp_path / "ours/vectors/modulator/o.hex"
    due.write_text(re.sub(r"(?m)^0(?=\w+$)", "1", due.read_text(), count=1))
    shutil.rmtree(tmp_path / "build")
    status, said = fusesoc("sim")
    assert status != 0 and "FAIL modulator" in said


def test_the_waivers_allow_a_timescale_and_spare_no_other_file(bundle, tmp_path):
    (tmp_path / "my_modulator.v").write_text(
        "`timescale 1ns/1ps\nmodule my_modulator (input spare);\nendmodule\n"
    )
    files = bundle / "modulator.vlt", bundle / "modulator.v", "my_modulator.v"
    _, said = run(tmp_path, "verilator", "--lint-only", "-Wall", "-Wno-MULTITOP", *files)
    assert re.findall(r"%Warning-(\w+): (\S+?):", said) == [("UNUSEDSIGNAL", "my_modulator.v")]


@needs_simulators
def test_the_templates_compile(bundle, tmp_path):
    top = re.search(
        r"^module modulator\(.*?^endmodule", (bundle / "modulator.v").read_text(), re.M | re.S
    )
    ports = re.findall(r"^  (?:input|output) (?:\[(\d+):0\] )?(\w+);", top[0], re.M)
    wires = "".join(f"wire [{high or 0}:0] {name};\n" for high, name in ports)
    (tmp_path / "top.v").write_text(
        f"module top;\n{wires}{(bundle / 'modulator.veo').read_text()}endmodule\n"
    )
    assert run(tmp_path, "verilator", "--lint-only", "top.v", bundle / "modulator.v")[0] == 0

    declaration, instance = (bundle / "modulator.vho").read_text().split("\n\n")
    signals = "".join(
        f"signal {name.replace('__', '_')} : std_logic{f'_vector({high} downto 0)' * bool(high)};\n"
        for high, name in ports
    )
    (tmp_path / "top.vhd").write_text(
        "library ieee; use ieee.std_logic_1164.all;\nentity top is end;\narchitecture a of top is\n"
        f"{signals}{declaration}\nbegin\n{instance}end;\n"
    )
    assert run(tmp_path, "ghdl", "-a", "top.vhd") == (0, "")
    assert "-period 32.552 [get_ports clk]" in (bundle / "modulator.sdc").read_text()


def test_another_process_writes_the_same_files_and_they_name_their_maker(bundle, tmp_path):
    env = os.environ | {"PYTHONHASHSEED": "7"}
    assert (
        magmsk("bundle", "modulator", "--case", "messages", "-o", tmp_path, env=env).returncode == 0
    )
    files = [path.relative_to(tmp_path) for path in tmp_path.rglob("*") if path.is_file()]
    assert [n for n in files if (tmp_path / n).read_bytes() != (bundle / n).read_bytes()] == []
    for name in ("modulator.v", "vectors/manifest.json"):
        text = (tmp_path / name).read_text()
        assert MAKER in text and "s1.16 half_even saturate" in text


@pytest.mark.long
@needs_simulators
def test_the_example_s_two_decoders_pass_in_both_simulators_without_python(tmp_path):
    shutil.copytree(
        ROOT / "examples/two_decoders", tmp_path, dirs_exist_ok=True, ignore=lambda *_: ["build"]
    )
    assert run(tmp_path, "make", "generate", f"MAGMSK={MAGMSK}")[0] == 0
    status, said = run(tmp_path, "make", "MAGMSK=false")
    assert status == 0, said
    assert len(re.findall(r"PASS: \d{3,} words of wide and \d{3,} of narrow", said)) == 2
    due = tmp_path / "build/narrow/turbo_decoder/o.hex"
    due.write_text(re.sub(r"(?m)^\w\w$", "3f", due.read_text(), count=1))
    for simulator in ("icarus", "verilator"):
        status, said = run(tmp_path, "make", simulator)
        assert status != 0 and "FAIL at word" in said
