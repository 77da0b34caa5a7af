import re

import pytest

from magmsk import Config
from magmsk_cosim import verilog
from magmsk_cosim.bench.build import build
from magmsk_cosim.blocks import BLOCKS
from support import OTHER_CONFIG, ROOT


@pytest.mark.long
def test_unchanged_rtl_is_not_rebuilt_and_changed_rtl_is():
    simulator = build(BLOCKS["modulator"], Config())
    built_at = simulator.stat().st_mtime_ns
    unrelated_change = Config(survivor_steps=64)
    assert build(BLOCKS["modulator"], unrelated_change).stat().st_mtime_ns == built_at
    assert build(BLOCKS["modulator"], OTHER_CONFIG) != simulator


@pytest.mark.parametrize("block", BLOCKS)
def test_verilog_is_ascii_with_the_block_on_top_and_no_local_paths(block):
    text = verilog(block)
    assert text.isascii()
    assert re.search(rf"^module {block}\(", text, re.MULTILINE)
    assert "] last u1.0" in text
    assert str(ROOT) not in text
    assert "site-packages" not in text
