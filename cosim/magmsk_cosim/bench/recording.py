"""Running one case on the simulator, and reading back what the harness logged."""

import os
import re
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import cocotb
import numpy as np
from cocotb_tools import config as cocotb_config

from magmsk.arrays import Array
from magmsk.errors import InputError, ToolError
from magmsk.files.access import replacing
from magmsk_cosim.bench.build import HARNESS, write_case
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.toolchain import toolchain
from magmsk_cosim.bench.verilator import random_start
from magmsk_hdl.sequencer.listing import TRACE_INSTRUCTIONS

#: By a simulator, into its working folder.
_WRITTEN = ("log.hex", "waves.vcd", "results.xml")
_LOG = np.dtype([("kind", "u1"), ("clock_high", "u1"), ("clock", ">u4"), ("word", ">i8")])


class Event(IntEnum):
    """The same numbers as in harness/."""

    PART, OUTPUT, FIRST_INPUT, DROPPED, WITHDRAWN, HANG, END, TRACE, OPERANDS, FAULT = range(10)
    EXTRA, UNKNOWN, DROP, HANDSHAKES = range(10, 14)
    #: Never logged: the simulator ended in the middle of the part.
    STOPPED = 255


_PROGRESS = (
    Event.PART,
    Event.OUTPUT,
    Event.FIRST_INPUT,
    Event.DROPPED,
    Event.TRACE,
    Event.HANDSHAKES,
)
HANDSHAKES = [f"{port}__{wire}" for port in ("setup", "i", "o") for wire in ("valid", "ready")]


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
    printed: str  #: by the simulator, in the whole run
    #: If asked for: each clock in which any of `HANDSHAKES` changed, and their bits.
    handshakes: Array


@dataclass(frozen=True)
class Waves:
    path: Path
    from_clock: int


def _recording(events: Array, printed: str) -> Recording:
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
        ending=Event.STOPPED if events["kind"][-1] in _PROGRESS else Event(events["kind"][-1]),
        inputs_taken=int(events["word"][-1]),
        dropped=int(np.count_nonzero(events["kind"] == Event.DROPPED)),
        traces=addresses.reshape(-1, TRACE_INSTRUCTIONS),
        fault=(*faults.tolist(), *operands.tolist()),
        printed=printed,
        handshakes=np.stack([clocks, events["word"]], axis=1)[events["kind"] == Event.HANDSHAKES],
    )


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


def simulate(simulator: Path, bench: str, folder: Path, *arguments: str) -> tuple[float, str]:
    """Run the cocotb test in the module `bench`. Returns its seconds, and all that it printed."""
    began = time.perf_counter()
    done = subprocess.run(
        [simulator, *arguments],
        cwd=folder,
        env=_environment(bench),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
    return time.perf_counter() - began, done.stdout


def link_data(folders: Sequence[Path], working_folder: Path) -> None:
    """Let a design open its own files, such as a table, by their names in any of `folders`."""
    for path in (path for folder in folders for path in folder.iterdir()):
        if not os.path.lexists(link := working_folder / path.name) and path.name not in _WRITTEN:
            link.symlink_to(path)


def record(
    simulator: Path,
    plan: Plan,
    waves: Waves | None = None,
    data_folders: Sequence[Path] = (),
    *,
    handshakes: bool = False,
) -> tuple[list[Recording], float]:
    """A recording of each part up to the first that fails, and the seconds that they took."""
    with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
        folder = Path(name)
        write_case(plan, folder)
        link_data(data_folders, folder)
        arguments = [
            f"+parts={len(plan.parts)}",
            *random_start(plan.seed),
            *["+handshakes"] * handshakes,
        ]
        arguments.append(f"+waves_from={waves.from_clock if waves else -1}")
        seconds, said = simulate(simulator, "bulk", folder, *arguments)
        log = (folder / "log.hex").read_text() if (folder / "log.hex").exists() else ""
        if waves and (folder / "waves.vcd").exists():
            with (folder / "waves.vcd").open("rb") as source, replacing(waves.path) as target:
                target.writelines(source)
    if missing := re.search(r'(\S+):0: \$readmem file not found|cannot open file "(.*)"', said):
        raise InputError(f"the design reads {missing[1] or missing[2]}, which was not found")
    digits = "".join(log.split())
    whole = digits[: len(digits) - len(digits) % (2 * _LOG.itemsize)]
    events, last_lines = np.frombuffer(bytes.fromhex(whole), _LOG), said.strip().splitlines()[-20:]
    if not len(events):
        raise ToolError("\n".join([f"{simulator} did not start:", *last_lines]))
    starts = np.flatnonzero(events["kind"] == Event.PART)
    return [_recording(piece, said) for piece in np.split(events, starts[1:])], seconds
