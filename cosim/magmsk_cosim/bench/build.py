"""The simulator of one block: its RTL in a cocotb harness, with a monitor for any sequencer."""

from pathlib import Path

from amaranth.back import verilog
from amaranth.hdl import Fragment
from cocotb_tools import config as cocotb_config

from magmsk.config import Config
from magmsk.files.vector_file import word_width
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.verilator import elaborating, verilate
from magmsk_hdl.sequencer.listing import TRACE_INSTRUCTIONS
from magmsk_hdl.sequencer.monitor import Monitor, find_processor

HARNESS = Path(__file__).with_name("harness")
COVERAGE_FLAGS = ["--coverage-line", "--coverage-toggle"]
_FLAGS = ["--vpi", "--timing", "--timescale", "1ns/1ns", "--top-module", "harness"]
_FLAGS += ["-LDFLAGS", "-L../cocotb -Wl,-rpath-link,../cocotb -lcocotbvpi_verilator"]


def _monitor(spec: BlockSpec, config: Config) -> tuple[str, list[str]]:
    """If the block has a sequencer: the Verilog of its monitor, and the macros that attach it."""
    with elaborating:
        if not (found := find_processor(Fragment.get(spec.component(config), None))):
            return "", []
        path, processor = found
        monitor = verilog.convert(Monitor(processor), name="sequencer_monitor", emit_src=False)
    macros = [f"-DSEQUENCER=dut.{'.'.join(path)}", f"-DTRACE_INSTRUCTIONS={TRACE_INSTRUCTIONS}"]
    return monitor, macros


def build(
    spec: BlockSpec,
    config: Config,
    *,
    waves: bool = False,
    bench: str = "bulk",
    coverage: str = "",
) -> Path:
    """With `coverage`, a Verilator control file's text, it counts the coverage points left on."""
    monitor, macros = _monitor(spec, config)
    macros += [f"-DBLOCK={spec.name}", f"-DHANG_CLOCKS={spec.hang_clocks}"]
    macros += [f"-D{port.upper()}_WIDTH={word_width(w)}" for port, w in spec.words(config).items()]
    harness = {
        **({"control.vlt": coverage} if coverage else {}),
        "harness.sv": (HARNESS / f"{bench}.sv").read_text() + monitor,
        "main.cpp": (cocotb_config.share_dir / "lib/verilator/verilator.cpp").read_text(),
    }
    flags = [*_FLAGS, *(["--trace", "-DWAVES"] if waves else [])]
    flags += COVERAGE_FLAGS if coverage else []
    with elaborating:
        design = spec.component(config)
    return verilate(spec.name, design, config, harness, flags, macros)
