"""Compiling a design and its harness with Verilator, once for each distinct netlist."""

import hashlib
import os
import shutil
import subprocess
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

from amaranth.lib import wiring
from cocotb_tools import config as cocotb_config

from magmsk.cache import cache_folder
from magmsk.config import Config
from magmsk.errors import ToolError
from magmsk_cosim.bench.toolchain import making, toolchain
from magmsk_hdl.lib import verilog

_FLAGS = ["--cc", "--exe", "-Wno-fatal", "-Wno-lint", "--prefix", "Vtop", "-Mdir", "objects"]
_MAKEFILE = Path(__file__).with_name("simulator.mk")

elaborating = threading.Lock()  # Amaranth numbers its signals from a global counter


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _run(command: list[str], folder: Path) -> None:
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
    design_flags: Sequence[str] = (),
    level: str = "-O1",
) -> Path:
    """The path of the simulator, which is cached under a hash of all that goes into it.

    `harness` has the text of each further file, by its name. Builds with the same `flags` share
    Verilator's compiled library, so `design_flags` are those that do not change it.
    """
    tools, builds = toolchain(), cache_folder() / "builds"
    with elaborating:
        netlist = verilog.to_netlist(name, design)
    runtime_key = digest(
        tools.verilator, tools.version, _FLAGS, flags, level, _MAKEFILE.read_text()
    )
    exporter = Path(verilog.__file__).read_bytes()
    folder = builds / f"{name}-{digest(runtime_key, design_flags, harness, netlist, exporter)}"
    with making(folder) as is_needed:
        if is_needed:
            sources = {**harness, "block.v": verilog.to_verilog(name, design, config, netlist)}
            for file, text in sources.items():
                (folder / file).write_text(text)
            # A relative link keeps cocotb's path out of the program, so any installation runs it.
            (folder / "cocotb").symlink_to(cocotb_config.libs_dir)
            _run([tools.verilator, *_FLAGS, *flags, *design_flags, *sources], folder)
            runtime = builds / f"runtime-{runtime_key}"
            shutil.copy(_MAKEFILE, folder / "objects/Makefile")
            make = [
                "make",
                "-j2",
                "-C",
                "objects",
                f"RUNTIME=../../{runtime.name}",
                f"LEVEL={level}",
            ]
            with making(runtime) as is_first:
                if is_first:
                    _run([*make, "runtime"], folder)
            _run([*make, "../simulator"], folder)
            shutil.rmtree(folder / "objects")
    return folder / "simulator"
