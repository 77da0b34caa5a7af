"""The simulator of the core: its RTL in a C++ harness."""

from pathlib import Path

from magmsk.device.radio import CLOCKS_PER_SAMPLE
from magmsk_cosim.bench.build import COVERAGE_FLAGS
from magmsk_cosim.bench.verilator import verilate
from magmsk_hdl.b210.b210_core import NAME, B210Core

_FLAGS = ["--no-timing", "-O3", "--top-module", NAME]
_FLAGS += ["-CFLAGS", f"-DCLOCKS_PER_SAMPLE={CLOCKS_PER_SAMPLE}"]


def build_core(core: B210Core, coverage: str = "") -> Path:
    """With `coverage`, a Verilator control file's text, it counts the coverage points left on."""
    harness = {
        **({"control.vlt": coverage} if coverage else {}),
        "harness.cpp": Path(__file__).with_name("harness.cpp").read_text(),
    }
    flags = [*_FLAGS, *(COVERAGE_FLAGS if coverage else [])]
    return verilate(NAME, core, core.config, harness, flags, level="-O2")
