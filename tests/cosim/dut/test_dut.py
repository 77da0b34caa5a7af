# amaranth: UnusedElaboratable=no
"""A user's own RTL, on the bench and on the golden vectors."""

import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from magmsk import InputError
from magmsk.fixed import BYTE
from magmsk_cosim import Dut, Scenario, cosimulate
from magmsk_cosim.bench.recording import record
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.dut.bench import DutBench
from magmsk_cosim.export.bundle import write_bundle
from magmsk_cosim.export.vcd import VcdSignals, read_vcd
from magmsk_hdl.lib.streams import Block
from support import ROOT, assert_refused, magmsk

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(
        not (shutil.which("ghdl") and shutil.which("iverilog")),
        reason="needs Debian's ghdl and iverilog",
    ),
]
EXAMPLES = ROOT / "examples"
PAGE = (ROOT / "docs/your-own-rtl.md").read_text()


def edited(folder, example, text="", faulty=""):
    source = (EXAMPLES / example).read_text()
    assert not text or source.count(text) == 1
    (folder / example).write_text(source.replace(text, faulty))
    return folder / example


@pytest.mark.parametrize(
    "command", re.findall(r"^magmsk (cosim \w+ --dut examples.*)", PAGE.replace("\\\n", ""), re.M)
)
def test_the_manual_s_examples_pass(command, tmp_path):
    done = magmsk(*command.split(), "-o", tmp_path, cwd=ROOT)
    assert (done.returncode, done.stdout.split()[-1]) == (0, "ok")
    (suite,) = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert (suite.get("tests"), suite.get("failures")) == ("9", "0")


def test_the_manual_shows_the_examples_port_maps():
    for name in ("axis_conv_encoder.toml", "deframer.toml"):
        assert f"```toml\n{(EXAMPLES / name).read_text()}```" in PAGE


# text, faulty text, and what co-simulation and the plain bench say
FRAMER_FAULTS = {
    "ignores ready": ("(is_dry_run || o__ready)", "1", "withdr"),
    "ignores valid": ("if (i__valid && i__ready)", "if (i__ready)", ""),
    "ignores rst": ("if (rst || dropped", "if (state > TAIL || dropped", ""),
    "waits for ready": ("&& !is_dry_run;", "&& !is_dry_run && o__ready;", "moves?d?"),
    "fails past 64 bytes": ("payload[index[10:3]]", "payload[index[8:3]]", "not|in the model"),
    "takes 134 bytes": ("length > MOST_BYTES)", "0)", ""),
    "takes any stuffing": ("block_bits > MOST_BITS", "0", ""),
    "refuses the longest block": ("> MOST_BITS", ">= MOST_BITS", ""),
    "a last byte overrides rst": ("if (rst ||", "if (rst && !(i__valid && i__payload[8]) ||", ""),
    "a stalled last word outlasts rst": ("if (rst ||", "if (rst && !(last && !o__ready) ||", ""),
    "too long outlasts rst": ("      length <= 0;", "if (!rst || length < 134) length <= 0;", ""),
    "stuffing outlasts rst": ("{index, ones, block_bits,", "{index, block_bits,", ""),
}
#: So that only a later reset shows a fault.
INITIAL_VALUES = "initial {state, length, ones, index} = 0;\nendmodule"


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundle with a space")
    write_bundle(folder, ["framer"])
    assert write_bundle(folder, ["deframer"]) == ["framer", "deframer"]
    return folder


def run_vectors(bundle, block, source):
    command = ["sh", bundle / "run_vectors.sh", block, source.name]
    return subprocess.run(command, cwd=source.parent, capture_output=True, text=True, check=False)


def test_the_plain_bench_passes_the_example(bundle):
    assert run_vectors(bundle, "framer", EXAMPLES / "framer.v").stdout.startswith("PASS framer")


@pytest.mark.parametrize("name", FRAMER_FAULTS)
def test_both_benches_catch_a_user_s_fault(name, bundle, tmp_path):
    *fault, said = FRAMER_FAULTS[name]
    source = edited(tmp_path, "framer.v", *fault)
    if "rst" in name:
        source.write_text(source.read_text().replace("endmodule", INITIAL_VALUES))
    plain = run_vectors(bundle, "framer", source)
    assert plain.returncode == 1
    assert re.match(f"FAIL framer: .*({said})", plain.stdout)
    (verdict,) = cosimulate("framer", cases=["golden"], dut=Dut(source, timeout=9000)).verdicts
    assert re.search(f"burst .*({said})", verdict.problem)
    if re.search("(overrides|outlasts) rst", name):
        assert verdict.problem.startswith("after reset")


@pytest.mark.parametrize(
    ("text", "faulty", "status", "said"),
    [
        ("reg level;", 'reg level; initial #99 $error("mine");', 1, "reported an error"),
        (
            "reg level;",
            'reg level; initial begin $display("PASS"); $finish; end',
            1,
            "ended before",
        ),
        ("[3:0] o__", "[4:0] o__", 2, "expects 5 bits"),
        ("reg level;", '`include "beside.vh"', 0, "PASS framer"),
    ],
)
def test_the_plain_bench_s_status(text, faulty, status, said, bundle, tmp_path):
    (tmp_path / "beside.vh").write_text("reg level;")
    source = edited(tmp_path, "framer.v", text, faulty).rename(tmp_path / "mine.sv")
    command = ["sh", bundle / "run_vectors.sh", "framer", source]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, said in done.stdout + done.stderr) == (status, True)


@pytest.mark.parametrize(
    ("block", "example", "fault", "signals"),
    [
        (
            "framer",
            "framer.v",
            ("16'h8408", "16'h8409"),
            ("harness.clk", "block.i__valid", ["block.state"]),
        ),
        (
            "deframer",
            "deframer.vhd",
            ('x"8408"', 'x"8409"'),
            ("the_block.clk", "the_block.i_valid", ["the_block.i_bit"]),
        ),
    ],
)
def test_a_failure_has_a_waveform_and_a_replay(block, example, fault, signals, tmp_path):
    edited(tmp_path, example, *fault)
    port_map = ["--port-map", EXAMPLES / "deframer.toml"] * (block == "deframer")
    done = magmsk("cosim", block, "--dut", example, *port_map, "--case", "noisy", cwd=tmp_path)
    found = re.search(r"in the RTL.*\n  waveform: (.*)\n  replay: +(.*)\n", done.stdout)
    assert done.returncode == 1
    assert len(read_vcd(tmp_path / found[1], VcdSignals(*signals))[0]) > 10
    again = subprocess.run(
        shlex.split(found[2]), cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (again.returncode, again.stdout) == (1, done.stdout)


@pytest.mark.parametrize(
    ("block", "example", "text", "faulty", "said"),
    [
        ("framer", "framer.v", "reg level;", "reg level", r"not compile:.*\S/framer.v:2\d"),
        ("framer", "framer.v", "module framer", "module other", "no module is named framer.*--top"),
        ("framer", "framer.v", "[8:0] i__", "[9:0] i__", "i__payload has 10 bits, but i.payload"),
        ("framer", "framer.v", "reg level;", 'reg level; `include "no.vh"', "no.vh"),
        (
            "deframer",
            "deframer.vhd",
            "ones := 0;\n          at",
            "on",
            r"compile:.*/deframer.vhd:\d",
        ),
        ("deframer", "deframer.vhd", "", "", "no port for i.ready.*no port for o.ready"),
        (
            "deframer",
            "deframer.vhd",
            "clk, rst :",
            "n : in integer; clk, rst :",
            "must be std_logic",
        ),
        ("framer", "deframer.vhd", "", "", "no entity is named framer.*--top"),
        ("b210_core", "framer.v", "", "", "b210_core is no block"),
    ],
)
def test_what_cannot_run_is_named(block, example, text, faulty, said, tmp_path):
    (folder := tmp_path / "für mich").mkdir()
    with pytest.raises(InputError, match=f"(?s){said}"):
        cosimulate(block, dut=Dut(edited(folder, example, text, faulty)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--dut", EXAMPLES / "framer.v"], "the name of its one block"),
        (["framer", "--dut", "absent.v"], "absent.v"),
        (["framer", "--dut", EXAMPLES / "framer.v", EXAMPLES / "deframer.vhd"], "cannot mix"),
        (["framer", "--dut", EXAMPLES / "deframer.toml"], "must end with .v"),
        (["framer", "--top", "mine"], "no effect without --dut"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause, tmp_path):
    assert_refused(magmsk("cosim", *arguments, cwd=tmp_path), cause)


class XorSpec(BlockSpec):
    """A block so small that its Verilog and its VHDL surely have the same timing."""

    name = "masker"

    @staticmethod
    def component(config):
        return Block(setup={"key": BYTE}, i={"byte": BYTE}, o={"byte": BYTE})

    def model(self, burst, config):
        return {"byte": burst.fields["byte"] ^ burst.setup["key"] ^ 0x5A}

    def stimulus(self, transmission):
        return Stimulus(transmission.label, {"byte": transmission.frames.phase[0]}, {"key": 3})

    def extremes(self, config, rng):
        return (self.anything(config, rng, 1 + 7 * n % 900, key=n) for n in range(0, 256, 9))


MASKERS = {
    "masker.v": """
        `timescale 1ns/1ps
        module masker(input clk, rst, input [7:0] key, input i_valid, input [8:0] i_payload,
                      output i_ready, output reg o_valid, input o_ready,
                      output reg [8:0] o_payload);
          reg [7:0] table_[0:0];
          initial $readmemh("table.hex", table_);
          assign i_ready = !o_valid || o_ready;
          always @(posedge clk) begin
            if (i_ready) o_payload <= #1.5 i_payload ^ {1'b0, key ^ table_[0]};
            if (i_ready || rst) o_valid <= #6 i_valid && !rst;
          end
        endmodule""",
    "masker.vhd": """
        library ieee; use ieee.std_logic_1164.all; use std.textio.all;
        entity masker is port (
          clk, rst, i_valid, o_ready : in std_logic; key : in std_logic_vector(0 to 7);
          i_payload : in std_logic_vector(8 downto 0); i_ready, o_valid : out std_logic;
          o_payload : out std_logic_vector(8 downto 0));
        end;
        architecture rtl of masker is
          impure function entry return std_logic_vector is
            file table : text open read_mode is "table.hex";
            variable row : line; variable value : std_logic_vector(7 downto 0);
          begin readline(table, row); hread(row, value); return value; end;
          constant MASK : std_logic_vector := entry;
          signal first_copy, late_clk : std_logic;
        begin
          i_ready <= not o_valid or o_ready;
          first_copy <= clk;
          late_clk <= first_copy;
          process (late_clk) begin
            if rising_edge(late_clk) then
              if i_ready then o_valid <= i_valid; o_payload <= i_payload xor '0' & (key xor MASK);
              end if;
              if rst then o_valid <= '0'; end if;
            end if;
          end process;
        end;""",
}


def masker_bench(folder, name):
    (folder / name).write_text(MASKERS[name])
    (folder / "map.toml").write_text('absent = ["setup.valid", "dropped"]\nports.key = "setup.key"')
    return DutBench(
        Dut(folder / name, port_map=folder / "map.toml"), XorSpec(), Scenario(), None, 0
    )


@pytest.mark.parametrize("case", ["golden", "gaps-and-stalls"])
def test_the_twins_give_the_same_traffic(case, tmp_path):
    (tmp_path / "table.hex").write_text("5a\n")
    spec, logs = XorSpec(), []
    for name in MASKERS:
        bench = masker_bench(tmp_path, name)
        plan = bench.plan(spec, Scenario().case(spec, case))
        recordings, _ = record(bench.prepare(spec), plan, None, bench.data_folders)
        assert len(recordings) == len(plan.parts)
        logs.append([(r.words.tolist(), (r.clocks - r.start).tolist()) for r in recordings])
    assert logs[0] == logs[1]
    assert len(logs[0][0][0]) == plan.due(0).count > 0


@pytest.mark.parametrize("name", MASKERS)
def test_a_missing_table_is_named(name, tmp_path):
    with pytest.raises(InputError, match=r"table\.hex"):
        masker_bench(tmp_path, name).named(XorSpec(), "noisy")


# The example, behind a FIFO that gives it the block's own ports.
DEFRAMER_WITH_READY = """
    library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
    entity deframer is port (
      clk, rst, i_valid, o_ready : in std_logic; i_payload : in std_logic_vector(1 downto 0);
      i_ready, o_valid, dropped : out std_logic; o_payload : out std_logic_vector(11 downto 0));
    end;
    architecture rtl of deframer is
      type words is array (0 to 127) of std_logic_vector(11 downto 0);
      signal queue : words;
      signal head, tail : unsigned(6 downto 0);
      signal is_busy, emits, last : std_logic;
      signal byte : std_logic_vector(7 downto 0);
      signal status : unsigned(2 downto 0);
    begin
      inner : entity work.inner port map (
        clk, rst, i_valid and i_ready, i_payload(0), i_payload(1),
        emits, last, dropped, byte, status);
      i_ready <= not is_busy;
      o_valid <= '1' when head /= tail else '0';
      o_payload <= queue(to_integer(tail));
      process (clk) begin
        if rising_edge(clk) then
          if emits then queue(to_integer(head)) <= last & std_logic_vector(status) & byte; end if;
          if emits then head <= head + 1; end if;
          if o_valid and o_ready then tail <= tail + 1; end if;
          if i_valid and i_ready then is_busy <= i_payload(1); end if;
          if rst or dropped or (o_valid and o_ready and o_payload(11)) then is_busy <= '0'; end if;
          if rst then head <= 7d"0"; tail <= 7d"0"; end if;
        end if;
      end process;
    end;"""


@pytest.mark.parametrize(
    ("text", "faulty", "said"),
    [
        ("", "", "PASS deframer: "),
        ("if o_valid and o_ready then", "if o_valid then", "FAIL .* changed or withdrawn"),
        ('if rst then head <= 7d"0";', "if rst then", "FAIL deframer"),
        ("o_payload <= queue(to_integer(tail));", "", "FAIL .* U, X or Z"),
        ("(status) & byte", "(status) & not byte", "FAIL .* word 0 of o.hex is 0fb, not 004"),
    ],
)
def test_the_plain_bench_in_vhdl(text, faulty, said, bundle, tmp_path):
    inner = re.sub(r"(entity|of) deframer", r"\1 inner", (EXAMPLES / "deframer.vhd").read_text())
    (tmp_path / "mine.vhd").write_text(inner + DEFRAMER_WITH_READY.replace(text, faulty))
    done = run_vectors(bundle, "deframer", tmp_path / "mine.vhd")
    assert re.match(said, done.stdout), done.stdout + done.stderr
    assert done.returncode == bool(text)


def test_the_vhdl_bench_is_vhdl_93(bundle, tmp_path):
    files = ["stream_player.vhd", "vector_bench.vhd", "deframer_bench.vhd"]
    subprocess.run(
        ["ghdl", "-a", "--std=93", *(bundle / n for n in files)], cwd=tmp_path, check=True
    )
