"""A user's VHDL, in GHDL."""

import re
import shlex
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from magmsk.cache import cache_folder
from magmsk.errors import InputError, ToolError
from magmsk.files.vector_file import Word
from magmsk_cosim.bench.build import HARNESS
from magmsk_cosim.bench.recording import link_data
from magmsk_cosim.bench.toolchain import making
from magmsk_cosim.bench.verilator import digest
from magmsk_cosim.bench.vhdl import HARNESS_FILES, vhdl_bench
from magmsk_cosim.dut.adapters import ADAPTER, vhdl_adapter
from magmsk_cosim.dut.design import Design, compile_error, output_of
from magmsk_cosim.dut.wiring import Port, Wiring, indices

SUFFIXES = (".vhd", ".vhdl")
#: These also take VHDL-93, and the Synopsys packages.
_LANGUAGE = ["--std=08", "-frelaxed", "-fsynopsys"]
_NAME = "magmsk"


def _ghdl() -> str:
    if not (program := shutil.which("ghdl")):
        raise ToolError("VHDL needs GHDL, which is not on the PATH; Debian's package is ghdl")
    return program


class VhdlDesign(Design):
    def _make(self, folder: Path, top: str, further: Mapping[str, str]) -> None:
        """GHDL finds the order of analysis."""
        copies = {folder / f"dut_{n}.vhd": path for n, path in enumerate(self.sources)}
        texts = {copy: self.sources[path] for copy, path in copies.items()}
        texts |= {folder / name: text for name, text in further.items()}
        for path, text in texts.items():
            path.write_text(text, "latin-1", "replace")  # the standard's character set
        for step in (["-i", *_LANGUAGE, *texts], ["-m", *_LANGUAGE, top]):
            if (done := output_of([_ghdl(), *step], folder)).returncode:
                printed = done.stderr
                if f"cannot find entity or configuration {top.lower()}" in printed:
                    raise InputError(f"no entity is named {top}; name the top entity with --top")
                for copy, path in copies.items():
                    printed = printed.replace(str(copy), str(path))
                raise compile_error(printed)

    def ports(self) -> list[Port]:
        """GHDL prints the ports' modes, and its VCD file has their ranges."""
        with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
            self._make(folder := Path(name), self.top, {})
            link_data(self.folders, folder)
            command = [_ghdl(), "--elab-run", *_LANGUAGE, self.top, "--max-stack-alloc=0"]
            command += [f"-g{name}={value}" for name, value in self.parameters.items()]
            command += ["--disp-tree=port", "--vcd=waves.vcd", "--stop-time=0ns"]
            done = output_of(command, folder)
            vcd = (folder / "waves.vcd").read_text() if (folder / "waves.vcd").exists() else ""
        if "$enddefinitions" not in vcd:
            raise compile_error(done.stderr + done.stdout)
        scope, ports = vcd.partition(f"$scope module {self.top.lower()} $end")[2], []
        for port, mode in re.findall(r"^[+`]-(\w+) \[port (\w+)\]", done.stdout, re.MULTILINE):
            found = re.search(rf"\$var (\w+) \d+ \S+ {port}(?:\[(\d+):(\d+)\])? ", scope)
            if not found or found[1] != "reg":
                raise InputError(f"the port {port} must be std_logic, or an array of it")
            bits = indices(int(found[2] or 0), int(found[3] or 0))
            ports.append(Port(port, mode == "in", bits, not found[2]))
        return ports

    def build(self, wiring: Wiring, words: Mapping[str, Word], mask: int, waves: bool) -> Path:
        generics = {"PARTS": 1, "O_MASK": f'x"{mask % 2**64:016x}"', "WRITES_LOG": "true"}
        further = {
            **{name: (HARNESS / name).read_text() for name in HARNESS_FILES},
            "adapter.vhd": vhdl_adapter(self.top, self.parameters, wiring, words),
            "bench.vhd": vhdl_bench(_NAME, ADAPTER, words, "", **generics),
        }
        version = output_of([_ghdl(), "--version"], Path()).stdout
        folder = cache_folder() / "builds" / f"dut-{digest(self.sources, further, version, waves)}"
        with making(folder) as is_needed:
            if is_needed:
                self._make(folder, f"{_NAME}_bench", further)
                command = [_ghdl(), "--elab-run", *_LANGUAGE, f"--workdir={folder}"]
                command += [f"{_NAME}_bench", "--ieee-asserts=disable", "--max-stack-alloc=0"]
                if waves:
                    (folder / "shown.txt").write_text(f"$ version 1.1\n/{_NAME}_bench/dut/**\n")
                    command += ["--vcd=waves.vcd", f"--read-wave-opt={folder}/shown.txt"]
                (folder / "simulator").write_text(f"#!/bin/sh\nexec {shlex.join(command)}\n")
                (folder / "simulator").chmod(0o755)
        return folder / "simulator"
