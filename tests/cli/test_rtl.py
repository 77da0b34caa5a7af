import os
from xml.etree import ElementTree

import pytest

from support import OTHER_CONFIG_FILE, ROOT, assert_refused, magmsk


def test_cosim_ends_with_a_table_and_writes_junit(tmp_path):
    (tmp_path / "m.hex").write_text("0102030405\n")
    result = magmsk(
        "cosim", "conv-encoder", "--input", "m.hex", "--case", "messages-1", cwd=tmp_path
    )
    assert result.returncode == 0
    assert result.stdout.splitlines()[-1].split()[:3] == ["conv_encoder", "56", "0"]
    (suite,) = ElementTree.parse(tmp_path / "build/cosim/junit.xml").getroot()
    assert suite.attrib == {"name": "conv_encoder", "tests": "1", "failures": "0"}


def test_vectors_are_made_and_checked(tmp_path):
    make = magmsk("vectors", "make", "-o", tmp_path, "demodulator", "--config", OTHER_CONFIG_FILE)
    assert make.returncode == 0
    output = tmp_path / "demodulator/o.hex"
    assert "[5:0] sign s1.4" in output.read_text()
    assert magmsk("vectors", "check", "demodulator", output, "--vectors", tmp_path).returncode == 0
    wrong = magmsk(
        "vectors", "check", "demodulator", output.with_name("i.hex"), "--vectors", tmp_path
    )
    assert wrong.returncode == 1
    assert wrong.stdout.startswith("FAIL demodulator: burst 0")


def test_inner_values_show_a_wrong_extrinsic_width_that_the_output_hides(tmp_path):
    wide = tmp_path / "wide.toml"
    wide.write_text("format_version = 1\nextrinsic_extra_bits = 1\n")
    for folder, options in (("ours", []), ("theirs", ["--config", wide])):
        magmsk("vectors", "make", "turbo_decoder", "--trace", "-o", tmp_path / folder, *options)
    check = ["vectors", "check", "turbo_decoder", "--vectors", tmp_path / "ours"]
    assert magmsk(*check, tmp_path / "theirs/turbo_decoder/o.hex").returncode == 0
    wrong = magmsk(*check, tmp_path / "theirs/turbo_decoder")
    assert wrong.returncode == 1
    assert f"```text\n{wrong.stdout}```" in (ROOT / "docs/inner-values.md").read_text()


def test_verilog_follows_the_configuration(tmp_path):
    file = tmp_path / "m.v"
    assert magmsk("verilog", "modulator", "-o", file, "--config", OTHER_CONFIG_FILE).returncode == 0
    assert "output [24:0] o__payload" in file.read_text()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("cosim modulater", "did you mean 'modulator'"),
        ("cosim --case reset", "did you mean 'resets'"),
        ("cosim --input absent.nmea", "absent.nmea"),
        ("cosim --seed -1", "seed"),
        ("cosim --esn0 inf", "Es/N0"),
        ("cosim conv_encoder --code turbo --case messages-1", "nothing to compare"),
        ("verilog nothing -o x.v", "choose from framer"),
        ("vectors check framer dump.vcd", "--clock"),
        ("vectors check framer dump.hex", "manifest.json"),
    ],
)
def test_bad_input_is_refused(command, cause, in_process):
    assert_refused(in_process(*command.split()), cause)


@pytest.mark.long
def test_commands_work_where_the_locale_is_ascii(tmp_path):
    ascii_only = {**os.environ, "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    example = (ROOT / "examples/framer.v").read_bytes()
    (tmp_path / "für_mich.v").write_bytes("// ΔA\n".encode() + example)
    for command in (
        "cosim framer --case noisy",
        "cosim framer --case noisy --dut für_mich.v",
        "report snr-loss --errors 10 --code none",
    ):
        assert magmsk(*command.split(), cwd=tmp_path, env=ascii_only).returncode == 0
