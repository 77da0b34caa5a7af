"""The AXI exports against the model, on cocotbext-axi's masters and slaves."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from magmsk import Code, Config, InputError
from magmsk.device.core_model import Burst, emission, on_channel
from magmsk.device.radio import TransmitLimits, to_words
from magmsk.files.vector_file import unpack
from magmsk_cosim import Scenario, verilog
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.bench.toolchain import toolchain
from magmsk_cosim.blocks import BLOCKS
from magmsk_hdl.axi.axi_modem import AxiModem
from magmsk_hdl.lib.verilog import to_verilog
from rtl_support import position_reports
from stand_in import StandIn

HERE = Path(__file__).parent
(PAYLOAD,) = position_reports(1)


def passes(simulator, test, top, sources, case, folder, monkeypatch, **options):
    monkeypatch.syspath_prepend(HERE)
    monkeypatch.setitem(os.environ, "PATH", toolchain().search_path)
    monkeypatch.setenv("MAKEFLAGS", "VM_PARALLEL_BUILDS=0 OPT_FAST=-O1 OPT_GLOBAL=-O1")
    (folder / "case.json").write_text(json.dumps(case))
    runner = get_runner(simulator)
    runner.build(
        sources=sources, hdl_toplevel=top, build_dir=folder, timescale=("1ns", "1ns"), **options
    )
    return get_results(runner.test("cocotb_benches", top, testcase=test)) == (1, 0)


def frame(word, packed, spare):
    """Each field as an integer of whole bytes, the first field lowest."""
    fields = {name: n for name, n in unpack(word, packed).items() if name != "last"}
    return b"".join(
        ((int(value) ^ spare << word[name].width) % 256**size).to_bytes(size, "little")
        for values in zip(*fields.values(), strict=True)
        for name, value in zip(fields, values, strict=True)
        for size in [-(-word[name].width // 8)]
    ).hex()


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Debian's iverilog")
@pytest.mark.parametrize(
    "name",
    ["framer", "modulator", "demodulator", "turbo_decoder", "channel_filter", "tisk_modulator"],
)
def test_a_block_equals_its_model(name, tmp_path, monkeypatch):
    spec, config = BLOCKS[name], Config()
    bursts = Scenario([PAYLOAD[:5], PAYLOAD[:6]]).case(spec, "messages-1").bursts[-2:]
    plan = Plan.of(spec, Case("axi", [Part(bursts)]), config, 1)
    prefixes = {"setup": "s_axis_setup", "i": "s_axis", "o": "m_axis"}
    case = {
        prefixes[port]: [frame(plan.words[port], each, 0x55 * (port != "o")) for each in packed]
        for port, packed in plan.streams().items()
    }
    assert len(case["m_axis"]) == 2
    (source := tmp_path / "block.v").write_text(verilog(name, name="mine", axi=True))
    assert passes("icarus", "block", "mine", [source], case, tmp_path, monkeypatch)


@pytest.mark.long
def test_the_driver_sends_and_receives_on_channel_b_at_the_least_clock(tmp_path, monkeypatch):
    channels, period = 2, 400
    (source := tmp_path / "axi_modem.v").write_text(verilog("axi_modem", channels=channels))
    case = {"clocks_per_sample": period, "payload": PAYLOAD.hex(), "channel": "AB"[channels - 1]}
    (control := tmp_path / "board.vlt").write_text(
        '`verilator_config\npublic_flat_rw -module "modem_board" -var "*"\n'
    )
    options = {
        "defines": {"PERIOD": period // channels},
        # With every signal public, Verilator could optimise nothing.
        "build_args": ["--no-public-flat-rw", "--output-split-cfuncs", "300"],
    }
    sources = [control, HERE / "modem_board.sv", source]
    assert passes(
        "verilator", "modem", "modem_board", sources, case, tmp_path, monkeypatch, **options
    )
    sent = np.array([int(line, 16) for line in (tmp_path / "sent.hex").read_text().split()])
    due = on_channel(emission(Burst(PAYLOAD, Code.TURBO, 0.4), Config()), channels - 1, channels)
    assert np.array_equal(sent & 0xFFFF_FFFF, to_words(due))
    assert np.flatnonzero(sent >> 32).tolist() == [len(due) - 1]


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Debian's iverilog")
def test_the_guard_follows_the_clock_rate_and_ends_a_stalled_burst(tmp_path, monkeypatch):
    limits = TransmitLimits(carrier_clocks=2000, stop_clocks=400)
    modem = AxiModem(Config(), clock_rate=61.44e6, limits=limits, receiver=StandIn)
    (source := tmp_path / "modem.v").write_text(to_verilog("modem", modem, Config()))
    case = {"clocks_per_sample": 800, "clocks_on": 2 * 2000 + 2 * 800}
    assert passes("icarus", "stalled_sink", "modem", [source], case, tmp_path, monkeypatch)


def test_the_comment_gives_each_field_s_place_in_tdata():
    text = verilog("turbo_decoder", Config.from_dict({"llr": "s1.3"}), axi=True)
    assert "s_axis_tdata, for i\n//   [20:16] d2 s1.3\n//   [12:8] d1 s1.3\n" in text
    assert re.search(r"^  input \[23:0\] s_axis_tdata;", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("block", "options", "cause"),
    [
        ("b210_core", {"axi": True}, "export axi_modem instead"),
        ("framer", {"clock_rate": 1e8}, "only axi_modem"),
        ("axi_modem", {"clock_rate": 30e6}, "clock rate"),
    ],
)
def test_what_cannot_be_built_is_refused(block, options, cause):
    with pytest.raises(InputError, match=cause):
        verilog(block, **options)
