import re
import sys
from types import ModuleType

from magmsk_cosim import Scenario, cosimulate, verilog, write_vectors
from magmsk_cosim.blocks import BLOCKS
from support import ROOT


def test_the_manual_s_block_gets_the_whole_bench(monkeypatch, tmp_path):
    page = (ROOT / "docs/adding-a-block.md").read_text()
    for path, source in re.findall(r"```python\n# \w+/(\S+)\.py\n(.*?)```", page, re.DOTALL):
        module = ModuleType(path.replace("/", "."))
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(source, vars(module))
    monkeypatch.setitem(BLOCKS, "scaler", module.ScalerSpec())
    assert [verdict.problem for verdict in cosimulate("scaler").verdicts] == [""] * 9
    assert write_vectors(tmp_path, Scenario(), "scaler") == ["scaler"]
    assert "module scaler(" in verilog("scaler")
