"""The commands that drive the core through adapter.v, and its answers. docs/b210.md lists them."""

from enum import IntEnum
from pathlib import Path
from string import Template

from magmsk.device import registers
from magmsk.device.radio import CLOCKS_PER_SAMPLE
from magmsk.files.vector_file import Word
from magmsk.fixed import BIT, BYTE, Format


class Command(IntEnum):
    RESET, WRITE, READ, SAMPLE, WAIT, CLOCK, SETTLE, SET, PROBE, PRESET = range(10)


class Setting(IntEnum):
    """The addresses of `SET`."""

    PACE, RUN_RX, PPS, HOST_RUN_TX, HOST_SAMPLE_TX = range(5)


class Probe(IntEnum):
    """The addresses of `PROBE`: three of the core's outputs, and three counts that wrap."""

    SAMPLE_TX, IDLE, HUNGRY, CLOCKS, SKIPPED, CARRIER_CLOCKS = range(6)


class Pace(IntEnum):
    REAL = 0  #: 400 clocks a sample
    SKIP_IDLE = 1  #: the same, less the clocks in which nothing would change
    FASTEST = 2  #: a sample whenever the receiver can take one. The guard's time is then wrong


class Answer(IntEnum):
    END, LOW, HIGH, PULLED, RUN_TX, PROBED = range(6)


#: The addresses of `PRESET`: registers whose high values would take too long to reach.
COUNTERS = tuple(field.name for pair in registers.COUNTERS for field in pair.fields)
GUARD_TIMER, RX_QUEUED = "guard.timer", "receive_queue.tail"
PRESETS = (*COUNTERS, GUARD_TIMER, RX_QUEUED)

WRITE_CLOCKS, READ_CLOCKS = 8, 2
#: No sample period is shorter than this, and the up-converter pulls in its clock `_PULL_STEP`.
SHORTEST_PERIOD, _PULL_STEP = 16, 11
#: Every effect of a write or of a strobe can be read after this many clocks.
PAUSE_CLOCKS = 16

DATA, TAG = Format(False, 32, 0), Format(False, 16, 0)
COMMAND_WORD: Word = {"data": DATA, "address": BYTE, "command": Format(False, 4, 0), "last": BIT}
ANSWER_WORD: Word = {"data": DATA, "tag": TAG, "kind": Format(False, 3, 0), "last": BIT}


def adapter_verilog() -> str:
    groups = [{n.name: n.value for n in each} for each in (Command, Setting, Probe, Pace, Answer)]
    groups.append({"WRITE_CLOCKS": WRITE_CLOCKS, "READ_CLOCKS": READ_CLOCKS})
    groups.append(
        {
            "CLOCKS_PER_SAMPLE": CLOCKS_PER_SAMPLE,
            "SHORTEST_PERIOD": SHORTEST_PERIOD,
            "PULL_STEP": _PULL_STEP,
        }
    )
    constants = (", ".join(f"{name} = {n}" for name, n in group.items()) for group in groups)

    def for_each_preset(statement: str) -> str:
        return "\n".join(f"{n:>13}: {statement.format(name)};" for n, name in enumerate(PRESETS))

    return Template(Path(__file__).with_name("adapter.v").read_text()).substitute(
        constants="\n".join(f"  localparam {line};" for line in constants),
        forces=for_each_preset("force core.{} = data"),
        releases=for_each_preset("release core.{}"),
    )
