"""Compiling a block and the harness with Verilator, once for each distinct design."""

import hashlib
import os
import shutil
import subprocess
import threading
from pathlib import Path

import cocotb
from amaranth import Value
from amaranth.back import rtlil, verilog
from amaranth.hdl import Fragment
from cocotb_tools import config as cocotb_config

from magmsk.cache import cache_folder
from magmsk.config import Config
from magmsk.errors import ToolError
from magmsk.files.vector_file import word_width
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.toolchain import making, toolchain
from magmsk_hdl.lib import verilog as export
from magmsk_hdl.sequencer.listing import TRACE_INSTRUCTIONS
from magmsk_hdl.sequencer.monitor import Monitor, find_processor

HARNESS = Path(__file__).with_name("harness")
_FLAGS = ["--cc", "--exe", "--vpi", "--timing", "--timescale", "1ns/1ns", "-Wno-fatal", "-Wno-lint"]
_FLAGS += ["--top-module", "harness", "--prefix", "Vtop", "-o", "simulator", "-Mdir", "objects"]
_ONE_FILE = "VM_PARALLEL_BUILDS=0"
_MAKE_FLAGS = [_ONE_FILE, "OPT_FAST=-O1", "OPT_GLOBAL=-O2"]
COVERAGE_FLAGS = ["--coverage-line", "--coverage-toggle"]
EXPORTER = Path(export.__file__).read_bytes()
elaborating = threading.Lock()  # Amaranth numbers its signals from a global counter


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def run_tool(command: list[str], folder: Path) -> None:
    environment = {**os.environ, "PATH": toolchain().search_path, "MAKEFLAGS": ""}
    with (folder / "build.log").open("a") as log:
        done = subprocess.run(
            command, cwd=folder, env=environment, stdout=log, stderr=log, check=False
        )
    if done.returncode:
        raise ToolError(f"{Path(command[0]).name} failed; see {log.name}")


def _elaborated(spec: BlockSpec, config: Config) -> tuple[str, str, list[str]]:
    """The block's netlist. If it has a sequencer, also the monitor's Verilog, and macros for it."""
    block = spec.component(config)
    fragment = Fragment.get(block, None)
    ports = [Value.cast(port) for _, _, port in block.signature.flatten(block)]
    netlist = rtlil.convert(fragment, ports=ports, emit_src=False)
    if not (found := find_processor(fragment)):
        return netlist, "", []
    path, processor = found
    monitor = verilog.convert(Monitor(processor), name="sequencer_monitor", emit_src=False)
    macros = [f"-DSEQUENCER=dut.{'.'.join(path)}", f"-DTRACE_INSTRUCTIONS={TRACE_INSTRUCTIONS}"]
    return netlist, monitor, macros


def build(
    spec: BlockSpec,
    config: Config,
    *,
    waves: bool = False,
    bench: str = "bulk",
    coverage: Path | None = None,
) -> Path:
    """The path of the simulator, which is cached under a hash of all that goes into it.

    With `coverage`, a Verilator control file, it counts the coverage points left on there.
    """
    tools, harness = toolchain(), (HARNESS / f"{bench}.sv").read_text()
    flags = [*_FLAGS, *(["--trace", "-DWAVES"] if waves else [])]
    flags += COVERAGE_FLAGS if coverage else []
    controls = [str(coverage)] if coverage else []
    main = cocotb_config.share_dir / "lib/verilator/verilator.cpp"
    tool_key = digest(tools.verilator, tools.version, cocotb.__version__, flags, _MAKE_FLAGS)
    with elaborating:
        netlist, monitor, macros = _elaborated(spec, config)
    design = netlist, monitor, macros, spec.hang_clocks
    key = digest(tool_key, harness, design, EXPORTER, *(Path(c).read_text() for c in controls))
    folder = cache_folder() / "builds" / f"{spec.name}-{key}"
    with making(folder) as is_needed:
        if is_needed:
            with elaborating:
                source = export.to_verilog(spec.name, spec.component(config), config)
            (folder / "block.v").write_text(source)
            (folder / "harness.sv").write_text(harness + monitor)
            shutil.copy(main, folder / "main.cpp")
            # A relative link keeps cocotb's path out of the program, so any installation runs it.
            (folder / "cocotb").symlink_to(cocotb_config.libs_dir)
            widths = [f"-D{p.upper()}_WIDTH={word_width(w)}" for p, w in spec.words(config).items()]
            linking = "-L../cocotb -Wl,-rpath-link,../cocotb -lcocotbvpi_verilator"
            sources = [*controls, "harness.sv", "block.v", "main.cpp"]
            run_tool(
                [
                    tools.verilator,
                    *flags,
                    f"-DBLOCK={spec.name}",
                    f"-DHANG_CLOCKS={spec.hang_clocks}",
                    *widths,
                    *macros,
                    "-LDFLAGS",
                    linking,
                    *sources,
                ],
                folder,
            )
            # Coverage adds much start-up code, which goes unoptimised only in files of its own.
            make_flags = [flag for flag in _MAKE_FLAGS if not (coverage and flag == _ONE_FILE)]
            _compile(folder, cache_folder() / "builds" / f"runtime-{tool_key}", make_flags)
            (folder / "objects/simulator").rename(folder / "simulator")
            shutil.rmtree(folder / "objects")
    return folder / "simulator"


def _compile(folder: Path, runtime: Path, make_flags: list[str]) -> None:
    """Verilator's own library takes longer to compile than any block, so all builds share one."""
    make = ["make", "-C", "objects", "-f", "Vtop.mk", *make_flags]
    with making(runtime) as is_needed:
        if is_needed:
            run_tool([*make, "-j2"], folder)
            for compiled in folder.glob("objects/verilated*.o"):
                shutil.copy(compiled, runtime)
            return
    for compiled in runtime.glob("*.o"):
        shutil.copy(compiled, folder / "objects")
    run_tool(make, folder)
