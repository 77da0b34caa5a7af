import re

from magmsk_cosim import Scenario, cosimulate, verilog, write_vectors
from magmsk_cosim.blocks import BLOCKS
from support import ROOT


def test_the_manual_s_block_gets_the_whole_bench(monkeypatch, tmp_path):
    page, names = (ROOT / "docs/adding-a-block.md").read_text(), {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    monkeypatch.setitem(BLOCKS, "scaler", names["ScalerSpec"]())
    assert [verdict.problem for verdict in cosimulate("scaler").verdicts] == [""] * 8
    assert write_vectors(tmp_path, Scenario(), "scaler") == ["scaler"]
    assert "module scaler(" in verilog("scaler")
