"""A folder that needs no Python: Verilog, listings, vectors and test benches. `make verilog`."""

import argparse
import json
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.files.access import PathLike, make_folder, read_text, write_text
from magmsk.files.messages import example_payloads
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export.script import script
from magmsk_cosim.export.vectors import MANIFEST, write_vectors
from magmsk_cosim.export.verilog import WITH_PROGRAM, program_listing, select_designs, verilog


def _bench(block: str, streams: dict[str, dict]) -> str:
    macros = {"BLOCK": block, "NAME": f'"{block}"', "HANG_CLOCKS": BLOCKS[block].hang_clocks}
    for port, stream in streams.items():
        macros[f"{port.upper()}_WIDTH"] = stream["width"]
        macros[f"{port.upper()}_WORDS"] = sum(stream["burst_words"])
        macros[f"{port.upper()}_FILE"] = f'"vectors/{stream["file"]}"'
    defines = "".join(f"`define {name} {value}\n" for name, value in macros.items())
    return f'// Compile this with {block}.v.\n{defines}`include "vector_bench.v"\n'


def write_bundle(
    folder: PathLike, designs: Sequence[str] = (), config: Config = DEFAULT_CONFIG
) -> list[str]:
    """Write `designs` (default: every block and the core), and return their names."""
    names, folder = select_designs(designs), make_folder(folder)
    for name in names:
        write_text(folder / f"{name}.v", verilog(name, config))
        if name in WITH_PROGRAM:
            write_text(folder / f"{name}.lst", program_listing(name, config))
    if blocks := [name for name in names if name in BLOCKS]:
        write_vectors(folder / "vectors", Scenario(example_payloads()[:1], config), blocks)
        for block, entry in json.loads(read_text(folder / "vectors" / MANIFEST))["blocks"].items():
            write_text(folder / f"{block}_bench.v", _bench(block, entry["streams"]))
        for name in ("vector_bench.v", "run_vectors.sh"):
            write_text(folder / name, (files("magmsk_cosim.export") / name).read_text())
    return names


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", "-o", type=Path, default=Path("build/verilog"))
    with script(parser) as (given, lengths):
        print(f"{given.output}: {', '.join(write_bundle(given.output, given.designs, lengths))}")
