"""A user's Verilog or SystemVerilog, in Verilator."""

import json
import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

from magmsk.errors import InputError
from magmsk.files.vector_file import Word
from magmsk_cosim.bench.build import as_flags, cocotb_harness, wiring_macros
from magmsk_cosim.bench.toolchain import toolchain
from magmsk_cosim.bench.verilator import compile_simulator
from magmsk_cosim.dut.adapters import ADAPTER, verilog_adapter, verilog_value
from magmsk_cosim.dut.design import Design, compile_error, output_of
from magmsk_cosim.dut.wiring import Port, Wiring, indices

SUFFIXES = (".v", ".sv", ".vh", ".svh")
_LANGUAGE = ["+1364-2005ext+v", "--no-MMD"]
_PORT = re.compile(r"VL_(IN|OUT|INOUT)\w*\(&(\w+),(\d+),(\d+)")


class VerilogDesign(Design):
    @property
    def _files(self) -> dict[str, str]:
        """Copies, whose messages still name the originals. Packages must come first."""
        compiled = [each for each in self.sources.items() if each[0].suffix.lower() in SUFFIXES[:2]]
        compiled.sort(key=lambda each: not re.search(r"^\s*package\s", each[1], re.MULTILINE))
        return {
            f"dut_{n}{path.suffix.lower()}": _named_as(path, text)
            for n, (path, text) in enumerate(compiled)
        }

    @property
    def _flags(self) -> list[str]:
        return [*_LANGUAGE, *(f"-I{folder}" for folder in self.folders)]

    def _verilator(self, folder: Path, *flags: str) -> str:
        for name, text in self._files.items():
            (folder / name).write_text(text, "utf-8", "surrogateescape")
        tools = toolchain()
        command = [tools.verilator, *self._flags, *flags, *self._files]
        done = output_of(command, folder, {**os.environ, "PATH": tools.search_path})
        if done.returncode:
            raise _error(done.stderr)
        return done.stdout

    def ports(self) -> list[Port]:
        flags = ["--cc", "--timing", "--timescale", "1ns/1ns", "-Wno-fatal", "-Wno-lint"]
        flags += ["--prefix", "Vtop", "-Mdir", ".", "--top-module", self.top]
        flags += [f"-G{name}={verilog_value(value)}" for name, value in self.parameters.items()]
        with tempfile.TemporaryDirectory(prefix="magmsk-") as folder:
            self._verilator(Path(folder), *flags)
            header = Path(folder, "Vtop.h").read_text()
        return [
            Port(_unmangled(name), way == "IN", indices(int(left), int(right)), left == right)
            for way, name, left, right in _PORT.findall(header)
        ]

    def build(self, wiring: Wiring, words: Mapping[str, Word], mask: int, waves: bool) -> Path:
        adapter = verilog_adapter(self.top, self.parameters, wiring, words)
        harness, flags = cocotb_harness("bulk", waves)
        # The user's files come last, so that their macros and directives do not reach ours.
        sources = {**harness, "adapter.sv": adapter, **self._files}
        with tempfile.TemporaryDirectory(prefix="magmsk-") as folder:
            with_includes = self._verilator(Path(folder), "-E")
        macros = as_flags(wiring_macros(ADAPTER, words, mask=mask))
        return compile_simulator(
            "dut", (sources, with_includes), lambda: sources, [*flags, *self._flags, *macros]
        )


def _named_as(path: Path, text: str) -> str:
    return f"`line 1 {json.dumps(str(path), ensure_ascii=False)} 0\n{text}\n"


def _unmangled(name: str) -> str:
    """Verilator's C++ name for a port, back to the source's."""
    plain = re.sub("__0([0-9A-Fa-f]{2})", lambda code: chr(int(code[1], 16)), name)
    return plain.removeprefix("__SYM__")


def _error(printed: str) -> InputError:
    if found := re.search(r"--top-module '(.*)' was not found", printed):
        return InputError(f"no module is named {found[1]}; name the top module with --top")
    errors = printed[max(printed.find("%Error"), 0) :].splitlines()
    lines = [line for line in errors if not re.search("See the manual|Exiting due to", line)]
    if re.search(r"\.v:\d+:\d+: syntax error", printed):
        lines.insert(0, "(a .v file is read as Verilog-2005, and a .sv file as SystemVerilog)")
    return compile_error("\n".join(lines))
