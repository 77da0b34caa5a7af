"""The commands that drive the core through adapter.v, and its answers: docs/b210-bench.md."""

from enum import IntEnum
from pathlib import Path
from string import Template

from magmsk.device import registers
from magmsk.device.radio import CLOCKS_PER_SAMPLE
from magmsk.files.vector_file import Word
from magmsk.fixed import BIT, BYTE, Format


class Command(IntEnum):
    RESET, WRITE, READ, SAMPLE, WAIT, CLOCK, SETTLE, SET, PROBE, FORCE, RELEASE = range(11)


class Setting(IntEnum):
    """The addresses of `SET`."""

    PACE, RUN_RX, PPS, HOST_RUN_TX, HOST_SAMPLE_TX = range(5)


class Probe(IntEnum):
    """`PROBE`'s addresses: three outputs, three counts that wrap, and half the guard's timer."""

    SAMPLE_TX, IDLE, HUNGRY, CLOCKS, SKIPPED, CARRIER_CLOCKS, TIMER = range(7)


class Pace(IntEnum):
    REAL = 0  #: 400 clocks a sample
    SKIP_IDLE = 1  #: the same, less the clocks in which nothing would change
    FASTEST = 2  #: a sample whenever the receiver can take one. The guard's time is then wrong


class Answer(IntEnum):
    END, LOW, HIGH, PULLED, RUN_TX, PROBED = range(6)


COUNTERS = tuple(field.name for pair in registers.COUNTERS for field in pair.fields)
GUARD_TIMER, RX_PUSH, TEST_COUNT = "tx.guard.timer", "receive_queue.is_whole", "self_test.count"
RX_DROP = "blind_receiver.dropped"
TEST_CRCS = ("self_test.samples.crc_reg", "self_test.records.crc_reg")
#: The addresses of `FORCE`: inner registers, for states that the ports reach late or never.
FORCEABLE = (*COUNTERS, GUARD_TIMER, RX_PUSH, TEST_COUNT, *TEST_CRCS, RX_DROP)

WRITE_CLOCKS, READ_CLOCKS = 8, 2
#: No sample period is shorter than this, and the up-converter pulls in its clock `_PULL_STEP`.
SHORTEST_PERIOD, _PULL_STEP = 16, 11
#: Every effect of a write or of a strobe can be read after this many clocks.
PAUSE_CLOCKS = 16

DATA, TAG = Format(False, 32, 0), Format(False, 16, 0)
COMMAND_WORD: Word = {"data": DATA, "address": BYTE, "command": Format(False, 4, 0), "last": BIT}
ANSWER_WORD: Word = {"data": DATA, "tag": TAG, "kind": Format(False, 3, 0), "last": BIT}


def adapter_verilog(channels: int = 1) -> str:
    groups = [{n.name: n.value for n in each} for each in (Command, Setting, Probe, Pace, Answer)]
    groups.append({"WRITE_CLOCKS": WRITE_CLOCKS, "READ_CLOCKS": READ_CLOCKS})
    groups.append(
        {
            "CLOCKS_PER_SAMPLE": CLOCKS_PER_SAMPLE // channels,
            "SHORTEST_PERIOD": SHORTEST_PERIOD,
            "PULL_STEP": _PULL_STEP,
        }
    )
    constants = (", ".join(f"{name} = {n}" for name, n in group.items()) for group in groups)
    forces = (
        f"{n:>11}: begin forced_{n} = data; force core.{name} = forced_{n}; end"
        for n, name in enumerate(FORCEABLE)
    )
    return Template(Path(__file__).with_name("adapter.v").read_text()).substitute(
        constants="\n".join(f"  localparam {line};" for line in constants),
        forced="\n".join(f"  reg [31:0] forced_{n};" for n in range(len(FORCEABLE))),
        forces="\n".join(forces),
        releases="\n".join(f"        release core.{name};" for name in FORCEABLE),
    )
