"""The core's ports, against the guide."""

import re

import stand_in
from magmsk import Config
from magmsk_hdl.b210.b210_core import NAME, B210Core
from magmsk_hdl.lib.verilog import to_verilog
from support import ROOT


def test_the_guide_names_every_port_of_the_verilog():
    text = to_verilog(NAME, B210Core(Config(), receiver=stand_in.StandIn), Config())
    guide = (ROOT / "docs/b210.md").read_text()
    ports = re.search(r"^module b210_core\((.*?)\);", text, re.MULTILINE | re.DOTALL)[1]
    connected = re.findall(r"\.(\w+)\(", re.search(r"```verilog\n(.*?)```", guide, re.DOTALL)[1])
    assert sorted(re.findall(r"\w+", ports)) == sorted(connected)
