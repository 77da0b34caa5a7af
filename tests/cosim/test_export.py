"""The exported Verilog and the committed vectors, as a user with another simulator meets them."""

import json
import shutil
import subprocess

import pytest

from magmsk_cosim import check_dump, verilog
from support import ROOT

VECTORS = ROOT / "vectors"


@pytest.mark.parametrize(
    ("block", "language"), [("transmitter", "2001"), ("transmitter", "2012"), ("receiver", "2012")]
)
def test_a_four_state_simulator_reproduces_the_vectors(block, language, tmp_path):
    if not shutil.which("iverilog"):
        pytest.skip("needs Debian's iverilog")
    streams = json.loads((VECTORS / "manifest.json").read_text())["blocks"][block]["streams"]
    macros = {"BLOCK": block, "FOLDER": f'"{VECTORS / block}"'}
    for port, count in (("setup", "SETUPS"), ("i", "INPUTS"), ("o", "OUTPUTS")):
        macros[f"{port.upper()}_WIDTH"] = streams[port]["width"]
        macros[count] = sum(streams[port]["burst_words"])
    (tmp_path / "block.v").write_text(verilog(block))
    options = [f"-g{language}", *(f"-D{name}={value}" for name, value in macros.items())]
    sources = [ROOT / "tests/data/vector_bench.v", "block.v"]
    subprocess.run(["iverilog", *options, "-o", "bench", *sources], cwd=tmp_path, check=True)
    subprocess.run(["vvp", "bench"], cwd=tmp_path, check=True)
    result = check_dump(VECTORS, block, tmp_path / "dump.hex")
    assert (result.problem, result.compared) == ("", macros["OUTPUTS"])
