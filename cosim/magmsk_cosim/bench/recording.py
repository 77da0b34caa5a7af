"""Running one case on the simulator, and reading back what the harness logged."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import cocotb
import numpy as np
from cocotb_tools import config as cocotb_config
from cocotb_tools.check_results import get_results

from magmsk.arrays import Array
from magmsk.errors import ToolError
from magmsk.files.access import replacing
from magmsk.files.vector_file import Word
from magmsk.sim.noise import generator
from magmsk_cosim.bench.build import HARNESS
from magmsk_cosim.bench.stimulus import Case, Part, pack_input
from magmsk_cosim.bench.toolchain import toolchain
from magmsk_hdl.sequencer.listing import TRACE_INSTRUCTIONS

_STIMULUS = np.dtype([("gap", ">u2"), ("word", ">i8")])
_LOG = np.dtype([("kind", "u1"), ("clock_high", "u1"), ("clock", ">u4"), ("word", ">i8")])


class Event(IntEnum):
    """The same numbers as in harness/bulk.sv."""

    PART, OUTPUT, FIRST_INPUT, DROPPED, WITHDRAWN, HANG, END, TRACE, OPERANDS, FAULT = range(10)


@dataclass(frozen=True)
class Recording:
    """What the RTL did in one part. Clocks count from the start of the run."""

    words: Array
    clocks: Array
    start: int
    first_input: int
    end: int
    ending: Event
    inputs_taken: int
    dropped: int
    #: A sequencer's last addresses, oldest first: a row at each word, and one at the end.
    traces: Array
    #: If its monitor ended the part: the `Fault`, and the operands `a` and `b`.
    fault: tuple[int, ...]


@dataclass(frozen=True)
class Waves:
    path: Path
    from_clock: int


def _recording(events: Array) -> Recording:
    clocks = events["clock_high"].astype(np.int64) << 32 | events["clock"]
    is_output = events["kind"] == Event.OUTPUT
    first_input = clocks[events["kind"] == Event.FIRST_INPUT]
    addresses = events["word"][events["kind"] == Event.TRACE].view(">i2")
    faults = events["word"][events["kind"] == Event.FAULT][:1]
    operands = events["word"][events["kind"] == Event.OPERANDS].view(">i4")
    return Recording(
        words=events["word"][is_output].astype(np.int64),
        clocks=clocks[is_output],
        start=int(clocks[0]),
        first_input=int(first_input[0] if len(first_input) else clocks[-1]),
        end=int(clocks[-1]),
        ending=Event(events["kind"][-1]),
        inputs_taken=int(events["word"][-1]),
        dropped=int(np.count_nonzero(events["kind"] == Event.DROPPED)),
        traces=addresses.reshape(-1, TRACE_INSTRUCTIONS),
        fault=(*faults.tolist(), *operands.tolist()),
    )


def _stimulus(words: Array, port: str, gaps: np.random.Generator | None) -> bytes:
    records = np.zeros(len(words), _STIMULUS)
    records["word"] = words
    if gaps is not None:
        # A setup word must sometimes come long after the burst's first word is on offer.
        lengths, odds = [0, 1, 2, 7, 60], [0.6, 0.2, 0.14, 0.05, 0.01]
        scale = 1000 if port == "setup" else 1
        records["gap"] = np.minimum(scale * gaps.choice(lengths, len(words), p=odds), 20_000)
    return records.tobytes()


def _settings(index: int, case: Case, part: Part, outputs: int) -> dict[str, int]:
    inputs, cut = sum(map(len, part.bursts)), part.cut
    return {
        "part": index,
        "stalls": int(case.stalls),
        "inputs_due": int(inputs * cut.inputs) if cut else inputs,
        "outputs_due": int(outputs * cut.outputs) if cut else outputs,
        "cut_after": cut.clocks if cut else -1,
    }


def _environment(bench: str) -> dict[str, str]:
    tools = toolchain()
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("COCOTB_", "GPI_"))}
    return {
        **inherited,
        "LD_LIBRARY_PATH": os.pathsep.join(
            filter(None, [str(cocotb_config.libs_dir), os.environ.get("LD_LIBRARY_PATH")])
        ),
        "GPI_USERS": f"{tools.libpython};{cocotb_config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": tools.python,
        "PYTHONPATH": os.pathsep.join([str(HARNESS), str(Path(cocotb.__file__).parents[1])]),
        "COCOTB_TEST_MODULES": bench,
        "COCOTB_TOPLEVEL": "harness",
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "TOPLEVEL_LANG": "verilog",
    }


def simulate(simulator: Path, bench: str, folder: Path, *arguments: str) -> float:
    """Run the cocotb test in the module `bench`, and return the seconds that it took."""
    began = time.perf_counter()
    done = subprocess.run(
        [simulator, *arguments],
        cwd=folder,
        env=_environment(bench),
        capture_output=True,
        text=True,
        check=False,
    )
    seconds, results = time.perf_counter() - began, folder / "results.xml"
    if done.returncode or not results.exists() or get_results(results) != (1, 0):
        said = "\n".join((done.stdout + done.stderr).strip().splitlines()[-20:])
        raise ToolError(f"{simulator} failed with status {done.returncode}:\n{said}")
    return seconds


def record(
    simulator: Path,
    words: Mapping[str, Word],
    case: Case,
    outputs_due: list[int],
    seed: int,
    *,
    waves: Waves | None = None,
) -> tuple[list[Recording], float]:
    """A recording of each part, and the seconds that the simulator ran."""
    with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
        folder, parts = Path(name), []
        for index, (part, outputs) in enumerate(zip(case.parts, outputs_due, strict=True)):
            parts.append(_settings(index, case, part, outputs))
            for number, port in enumerate(port for port in words if port != "o"):
                packed = np.concatenate([pack_input(words, port, burst) for burst in part.bursts])
                gaps = generator(seed, index, number) if case.gaps else None
                (folder / f"{index}.{port}.bin").write_bytes(_stimulus(packed, port, gaps))
        (folder / "plan.json").write_text(json.dumps(parts))
        arguments = [f"+seed={seed}", f"+waves_from={waves.from_clock if waves else -1}"]
        seconds = simulate(simulator, "bulk", folder, *arguments)
        events = np.frombuffer(bytes.fromhex((folder / "log.hex").read_text()), _LOG)
        if waves:
            with (folder / "waves.vcd").open("rb") as source, replacing(waves.path) as target:
                target.writelines(source)
    starts = np.flatnonzero(events["kind"] == Event.PART)
    return [_recording(piece) for piece in np.split(events, starts[1:])], seconds
