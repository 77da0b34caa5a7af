"""Compiling a design and its harness with Verilator, once for each distinct netlist."""

import hashlib
import os
import re
import shutil
import subprocess
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from amaranth.lib import wiring
from cocotb_tools import config as cocotb_config

from magmsk.cache import cache_folder
from magmsk.config import Config
from magmsk.errors import ToolError
from magmsk_cosim.bench.toolchain import making, toolchain
from magmsk_hdl.lib import lint, verilog

_FLAGS = ["--cc", "--exe", "-Wno-fatal", "-Wno-lint", "--prefix", "Vtop", "-Mdir", "objects"]
_FLAGS += ["--x-initial", "unique", "--x-assign", "unique"]
_FLAGS += ["--output-split-cfuncs", "300"]  # the compiler takes twice as long over huge functions
_MAKEFILE = Path(__file__).with_name("simulator.mk")
_INITIAL_VALUE = re.compile(r"^(  reg .*?) = \S+;$", re.MULTILINE)
_ZEROED_MEMORY = re.compile(
    r"^  initial begin\n(?:    (\S+ ?)\[\d+\] = \d+'h0+;\n)+  end\n", re.MULTILINE
)

elaborating = threading.Lock()  # Amaranth numbers its signals from a global counter


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def without_initial_values(source: str) -> str:
    """Our Verilog with registers and RAMs undefined at power-up. Tables keep their contents."""

    def unless_written(memory: re.Match[str]) -> str:
        is_written = re.search(rf" {re.escape(memory[1])}\[.*\] <= ", source)
        return "" if is_written else memory[0]

    return _ZEROED_MEMORY.sub(unless_written, _INITIAL_VALUE.sub(r"\1;", source))


def random_start(seed: int) -> list[str]:
    """A simulator's arguments that fill all that is undefined at power-up with random bits."""
    return ["+verilator+rand+reset+2", f"+verilator+seed+{seed % (2**31 - 1) or 1}"]


def run_tool(command: Sequence[str], folder: Path) -> None:
    environment = {**os.environ, "PATH": toolchain().search_path, "MAKEFLAGS": ""}
    with (folder / "build.log").open("a") as log:
        done = subprocess.run(
            command, cwd=folder, env=environment, stdout=log, stderr=log, check=False
        )
    if done.returncode:
        raise ToolError(f"{Path(command[0]).name} failed; see {log.name}")


def verilate(
    name: str,
    design: wiring.Component,
    config: Config,
    harness: Mapping[str, str],
    flags: Sequence[str],
) -> Path:
    """The simulator of our own design, which starts from `random_start`.

    `harness` has the text of each further file, by its name.
    """
    with elaborating:
        netlist = verilog.to_netlist(name, design)

    def sources() -> dict[str, str]:
        source = verilog.to_verilog(name, design, config, netlist)
        return {**harness, "block.v": without_initial_values(source)}

    exporters = [Path(file).read_bytes() for file in (verilog.__file__, lint.__file__, __file__)]
    return compile_simulator(name, (harness, netlist, exporters), sources, flags)


def compile_simulator(
    name: str, identity: object, sources: Callable[[], Mapping[str, str]], flags: Sequence[str]
) -> Path:
    """The path of the simulator, which is cached under a hash of `identity` and the tools.

    Of `sources`, a .vh file is only included.
    """
    tools = toolchain()
    tools_key = digest(tools.verilator, tools.version, _FLAGS, _MAKEFILE.read_text())
    folder = cache_folder() / "builds" / f"{name}-{digest(tools_key, flags, identity)}"
    with making(folder) as is_needed:
        if is_needed:
            for file, text in (texts := sources()).items():
                (folder / file).write_text(text, "utf-8", "surrogateescape")
            # A relative link keeps cocotb's path out of the program, so any installation runs it.
            (folder / "cocotb").symlink_to(cocotb_config.libs_dir)
            files = [file for file in texts if not file.endswith(".vh")]
            run_tool([tools.verilator, *_FLAGS, *flags, *files], folder)
            _compile(folder, tools_key)
            shutil.rmtree(folder / "objects")
    return folder / "simulator"


def _compile(folder: Path, tools_key: str) -> None:
    """Designs that need the same parts of Verilator's library share one build of it."""
    needed = re.findall(r"\bverilated_\w+", (folder / "objects/Vtop_classes.mk").read_text())
    further = sorted(name for name in needed if name not in _MAKEFILE.read_text().split())
    runtime = folder.with_name(f"runtime-{digest(tools_key, further)}")
    shutil.copy(_MAKEFILE, folder / "objects/Makefile")
    make = ["make", "-j2", "-C", "objects", f"RUNTIME=../../{runtime.name}"]
    make.append(f"FURTHER={' '.join(further)}")
    with making(runtime) as is_first:
        if is_first:
            run_tool([*make, "runtime"], folder)
    run_tool([*make, "../simulator"], folder)
