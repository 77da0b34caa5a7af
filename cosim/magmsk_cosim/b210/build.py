"""The simulator of the core: its RTL in adapter.v, behind a pipe."""

from pathlib import Path

from magmsk.files.vector_file import word_width
from magmsk_cosim.b210.commands import ANSWER_WORD, adapter_verilog
from magmsk_cosim.bench.verilator import verilate
from magmsk_hdl.b210.b210_core import NAME, B210Core

#: A command that takes this long counts as a hang.
HANG_CLOCKS = 20_000_000
_FLAGS = ["--no-timing", "-O3", "--top-module", f"{NAME}_adapter"]
_FLAGS += ["-CFLAGS", f"-DHANG_CLOCKS={HANG_CLOCKS}"]
_FLAGS += ["-CFLAGS", f"-DLAST_ANSWER_BIT={word_width(ANSWER_WORD) - 1}"]


def build_core(core: B210Core, waves: bool = False) -> Path:
    harness = {
        "adapter.v": adapter_verilog(core.channels),
        "harness.cpp": Path(__file__).with_name("harness.cpp").read_text(),
    }
    # Deep enough for the ports of the receiver's blocks.
    flags = [*_FLAGS, *(["--trace", "--trace-depth", "3"] if waves else [])]
    return verilate(NAME, core, core.config, harness, flags)
