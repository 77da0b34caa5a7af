"""The simulator of one block: its RTL in a cocotb harness, with a monitor for any sequencer."""

from collections.abc import Mapping
from pathlib import Path

from amaranth.back import verilog
from amaranth.hdl import Fragment

from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.files.vector_file import Word, word_width
from magmsk_cosim.bench.plan import PLAN, Plan
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.verilator import elaborating, verilate
from magmsk_hdl.sequencer.listing import TRACE_INSTRUCTIONS
from magmsk_hdl.sequencer.monitor import Monitor, find_processor

HARNESS = Path(__file__).with_name("harness")
COVERAGE_FLAGS = ["--coverage-line", "--coverage-toggle"]
#: One simulator runs all of a block's cases, so its memories have room for the largest.
CAPACITY = {"setup": 1 << 14, "i": 1 << 21, "o": 1 << 21, "plan": 1 << 10}
_FLAGS = ["--vpi", "--timing", "--timescale", "1ns/1ns", "--top-module", "harness"]
_FLAGS += ["-LDFLAGS", "-L../cocotb -Wl,-rpath-link,../cocotb -lcocotbvpi_verilator"]


def wiring_macros(
    top: str,
    words: Mapping[str, Word],
    sizes: Mapping[str, int] = CAPACITY,
    folder: str = "",
    mask: int = -1,
) -> dict[str, object]:
    """The macros of harness/wiring.vh, for the module `top` and the hex files in `folder`."""
    macros: dict[str, object] = {"BLOCK": top, "O_MASK": f"64'h{mask % 2**64:x}"}
    for port, word in words.items():
        about = {"WIDTH": word_width(word), "WORDS": sizes[port], "FILE": f'"{folder}{port}.hex"'}
        macros |= {f"{port.upper()}_{name}": value for name, value in about.items()}
    return macros | {"PARTS": sizes["plan"], "PLAN_FILE": f'"{folder}{PLAN}"'}


def top_module(spec: BlockSpec, config: Config) -> str:
    return f"{spec.name}_adapter" if spec.adapter(config) else spec.name


def write_case(plan: Plan, folder: Path) -> None:
    for port, size in plan.sizes.items():
        if size > CAPACITY[port]:
            raise InputError(
                f"a case of {plan.name} has {size:,} of at most {CAPACITY[port]:,} {port} words"
            )
    for file, text in plan.files().items():
        (folder / file).write_text(text)


def harness_sources(*names: str) -> dict[str, str]:
    return {name: (HARNESS / name).read_text() for name in ("stream_player.v", "wiring.vh", *names)}


def cocotb_harness(bench: str, waves: bool) -> tuple[dict[str, str], list[str]]:
    """The files and Verilator's flags."""
    sources = {
        **harness_sources("main.cpp"),
        "harness.sv": (HARNESS / f"{bench}.sv").read_text(),
    }
    # Filling the spare `CAPACITY` with random values would take longer than many a case.
    sources["stream_player.sv"] = "`define FILE_MEMORY bit\n" + sources.pop("stream_player.v")
    return sources, [*_FLAGS, *(["--trace", "-DWAVES"] if waves else [])]


def as_flags(macros: Mapping[str, object]) -> list[str]:
    return [f"-D{name}={value}" for name, value in macros.items()]


def build(
    spec: BlockSpec,
    config: Config,
    *,
    waves: bool = False,
    bench: str = "bulk",
    coverage: str = "",
    mask: int = -1,
) -> Path:
    """With `coverage`, a Verilator control file's text, it counts the coverage points left on."""
    sources, flags = cocotb_harness(bench, waves)
    macros = wiring_macros(top_module(spec, config), spec.words(config), mask=mask)
    adapter = spec.adapter(config)
    with elaborating:
        design = spec.component(config)
        if not adapter and (found := find_processor(Fragment.get(spec.component(config), None))):
            path, processor = found
            monitor = verilog.convert(Monitor(processor), name="sequencer_monitor", emit_src=False)
            sources["harness.sv"] += monitor
            macros["SEQUENCER"] = ".".join(["dut", *path])
            macros["TRACE_INSTRUCTIONS"] = TRACE_INSTRUCTIONS
    sources |= {"adapter.v": adapter} if adapter else {}
    if coverage:
        sources, flags = {"control.vlt": coverage, **sources}, [*flags, *COVERAGE_FLAGS]
        sources |= harness_sources("program_coverage.sv")
    return verilate(spec.name, design, config, sources, [*flags, *as_flags(macros)])
