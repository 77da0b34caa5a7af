"""The core's Verilog, against what connects it and what builds it."""

import re

import stand_in
from magmsk import Config
from magmsk_cosim import verilog
from magmsk_cosim.ettus import connect
from magmsk_hdl.b210.b210_core import NAME, B210Core
from magmsk_hdl.lib.verilog import to_verilog


def test_connect_names_every_port_of_the_verilog():
    text = to_verilog(NAME, B210Core(Config(), receiver=stand_in.StandIn), Config())
    ports = re.search(r"^module b210_core\((.*?)\);", text, re.MULTILINE | re.DOTALL)[1]
    assert sorted(re.findall(r"\w+", ports)) == sorted(re.findall(r"\.(\w+)\(", connect._MODEM))


def test_memory_styles_have_values_that_xst_knows():
    styles = re.findall(
        r'\(\* (r[ao]m_style) = "(\w+)"', verilog("tisk_modulator") + verilog("framer")
    )
    assert set(styles) == {("rom_style", "distributed"), ("ram_style", "distributed")}
