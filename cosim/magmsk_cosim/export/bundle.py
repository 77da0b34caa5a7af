"""A folder that needs no Python: Verilog, listings, vectors and test benches. `make verilog`."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.files.access import PathLike, make_folder, read_text, write_text
from magmsk.files.messages import example_payloads
from magmsk_cosim.bench.build import harness_sources, top_module, wiring_macros
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.vhdl import HARNESS_FILES, vhdl_bench
from magmsk_cosim.export.designs import select_specs
from magmsk_cosim.export.script import script
from magmsk_cosim.export.vectors import MANIFEST, SHIPPED_CASES, write_vectors
from magmsk_cosim.export.verilog import WITH_PROGRAM, program_listing, verilog


def _bench(spec: BlockSpec, entry: dict, config: Config) -> str:
    sizes = {port: sum(stream["burst_words"]) for port, stream in entry["streams"].items()}
    sizes["plan"], name = entry["plan"]["parts"], spec.name
    macros = wiring_macros(top_module(spec, config), spec.words(config), sizes, f"vectors/{name}/")
    defines = "".join(f"`define {each} {value}\n" for each, value in macros.items())
    return (
        f'// Compile this with {name}.v, or with your own.\n`define NAME "{name}"\n{defines}'
        f'`include "vector_bench.v"\n{spec.adapter(config)}'
    )


def write_bundle(
    folder: PathLike,
    designs: Sequence[str] = (),
    config: Config = DEFAULT_CONFIG,
    cases: Sequence[str] = (),
) -> list[str]:
    """Write `designs` (default: all), and return their names.

    One manifest covers the folder, so the designs that it already has are written again.
    """
    wanted, folder = {spec.name for spec in select_specs(designs)}, make_folder(folder)
    wanted |= {path.name for path in (folder / "vectors").glob("*")}
    specs = [spec for spec in select_specs() if spec.name in wanted]
    names, scenario = [spec.name for spec in specs], Scenario(example_payloads()[:1], config)
    write_vectors(folder / "vectors", scenario, names, cases=cases or SHIPPED_CASES)
    entries = json.loads(read_text(folder / "vectors" / MANIFEST))["blocks"]
    for name, spec in zip(names, specs, strict=True):
        write_text(folder / f"{name}.v", verilog(name, config))
        write_text(folder / f"{name}_bench.v", _bench(spec, entries[name], config))
        if not spec.adapter(config):
            parts = entries[name]["plan"]["parts"]
            bench = vhdl_bench(name, name, spec.words(config), f"vectors/{name}/", PARTS=parts)
            write_text(folder / f"{name}_bench.vhd", bench)
        if name in WITH_PROGRAM:
            write_text(folder / f"{name}.lst", program_listing(name, config))
    script = Path(__file__).with_name("run_vectors.sh")
    texts = {**harness_sources("vector_bench.v", *HARNESS_FILES), script.name: script.read_text()}
    for name, text in texts.items():
        write_text(folder / name, text)
    return names


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", "-o", type=Path, default=Path("build/verilog"))
    parser.add_argument("--case", action="append", help="in place of the shipped ones; repeatable")
    with script(parser) as (given, lengths):
        written = write_bundle(given.output, given.designs, lengths, given.case or ())
        print(f"{given.output}: {', '.join(written)}")
