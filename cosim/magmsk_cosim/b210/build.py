# amaranth: UnusedElaboratable=no
"""Compiling the core and its C++ harness with Verilator, once for each distinct design."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from amaranth.back import rtlil

from magmsk.cache import cache_folder
from magmsk.device.radio import CLOCKS_PER_SAMPLE
from magmsk_cosim.bench.build import EXPORTER, digest, elaborating, run_tool
from magmsk_cosim.bench.toolchain import making, toolchain
from magmsk_hdl.b210.b210_core import NAME, B210Core
from magmsk_hdl.lib.verilog import to_verilog

_FLAGS = ["--cc", "--exe", "--no-timing", "-O3", "-Wno-fatal", "-Wno-lint", "--top-module", NAME]
_FLAGS += ["--prefix", "Vtop", "-o", "simulator", "-Mdir", "objects"]
_FLAGS += ["-CFLAGS", f"-DCLOCKS_PER_SAMPLE={CLOCKS_PER_SAMPLE}"]
_MAKE = ["make", "-j2", "-C", "objects", "-f", "Vtop.mk", "OPT_FAST=-O2", "OPT_GLOBAL=-O0"]


def build_core(make_core: Callable[[], B210Core], flags: Sequence[str] = ()) -> Path:
    """The simulator program. `flags` are Verilator's."""
    tools, harness, flags = toolchain(), Path(__file__).with_name("harness.cpp"), [*_FLAGS, *flags]
    with elaborating:
        design = rtlil.convert(make_core(), emit_src=False)
    key = digest(tools.verilator, tools.version, flags, _MAKE, harness.read_text(), EXPORTER)
    folder = cache_folder() / "builds" / f"{NAME}-{digest(key, design)}"
    with making(folder) as is_needed:
        if is_needed:
            with elaborating:
                core = make_core()
                (folder / "block.v").write_text(to_verilog(NAME, core, core.config))
            shutil.copy(harness, folder)
            run_tool([tools.verilator, *flags, "block.v", harness.name], folder)
            run_tool(_MAKE, folder)
            (folder / "objects/simulator").rename(folder / "simulator")
            shutil.rmtree(folder / "objects")
    return folder / "simulator"
