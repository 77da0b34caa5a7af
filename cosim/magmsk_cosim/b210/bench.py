"""Playing a stream or a script to the core, and comparing what comes back with the model."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.blind_receiver import AFTER, BlindReceiver
from magmsk.blind.burst_decoder import record
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config, core_config
from magmsk.device import DeviceError, Modem
from magmsk.device.messages import CODES, limits_with, stamped_records
from magmsk.device.registers import RX_MESSAGE_BYTES, STAMP_BYTES
from magmsk.fec.codes import Code
from magmsk.files.vector_file import unpack
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk_cosim.b210.b210_core import B210CoreSpec
from magmsk_cosim.b210.commands import ANSWER_WORD, Answer, Pace, Probe
from magmsk_cosim.b210.device import Pipe, SimulatedB210
from magmsk_cosim.b210.script import Script
from magmsk_cosim.b210.streams import Air
from magmsk_cosim.bench.compare import Comparison
from magmsk_cosim.bench.stimulus import Stimulus
from magmsk_cosim.bench.verdict import Verdict
from magmsk_cosim.blocks.blind.blind_receiver import SETTLING_SAMPLES
from magmsk_hdl.b210.b210_core import NAME

#: The counter wraps early in each run.
FIRST_COUNT = -SLOT_SAMPLES - 1


@dataclass(frozen=True)
class StreamVerdict(Verdict):
    """A verdict, with the number of messages `sent` and of those that the RTL `returned`."""

    sent: int = 0
    returned: int = 0


class Readout(NamedTuple):
    """The receive queue's contents in order, and the counters that are not zero."""

    records: list[bytes]
    counters: dict[str, int]

    @property
    def payloads(self) -> list[bytes]:
        return [each[STAMP_BYTES + record.HEADER_BYTES :] for each in self.records]


def counted(modem: Modem) -> dict[str, int]:
    return {name: count for name, count in modem.counters().items() if count}


def modelled(samples: Array, config: Config, codes: Sequence[Code] = CODES) -> Readout:
    """What the core should make of 16-bit samples, and silence after them."""
    core = BlindReceiver(BitTrue(core_config(config)), limits_with(tuple(codes)))
    results = core.feed(samples) + core.finish()
    decoded = stamped_records(results, FIRST_COUNT)
    records = [each for each in decoded if len(each) <= RX_MESSAGE_BYTES]
    counts = {
        "rx_found": len(results),
        "rx_failed": len(results) - len(decoded),
        "rx_received": len(records),
        "rx_overflow": len(decoded) - len(records),
    }
    return Readout(records, {name: count for name, count in counts.items() if count})


def begin(device: SimulatedB210, modem: Modem, samples: Array, count: int = FIRST_COUNT) -> None:
    """Start the receiver afresh, on these samples."""
    device.wait(1)
    modem.reset()
    modem.set_time(count)
    device.play(samples)


def read_out(device: SimulatedB210, modem: Modem, periods: int) -> list[bytes]:
    """Read the queue once a slot, and again when the decoder has finished."""
    records = []
    for done in range(0, periods, SLOT_SAMPLES):
        device.wait(min(SLOT_SAMPLES, periods - done))
        records += modem.records()
    device.settle()
    return records + modem.records()


def differences(model: Readout, rtl: Readout) -> list[str]:
    found = [
        f"message {number}: {_difference(ours, theirs)}"
        for number, (ours, theirs) in enumerate(zip_longest(model.records, rtl.records))
        if ours != theirs
    ]
    if model.counters != rtl.counters:
        found.append(f"the counters are {model.counters} in the model, {rtl.counters} in the RTL")
    return found


def _difference(model: bytes | None, rtl: bytes | None) -> str:
    if model is None or rtl is None:
        return f"only the {'model' if model else 'RTL'} has it"
    sizes, at = {"the stamp": STAMP_BYTES, **record.FIELDS}, 0
    for name, size in sizes.items():
        ours, theirs = (int.from_bytes(each[at : at + size], "little") for each in (model, rtl))
        if ours != theirs:
            return f"{name} is {ours} in the model, {theirs} in the RTL"
        at += size
    return f"the payload is {model[at:].hex()} in the model, {rtl[at:].hex()} in the RTL"


def run_stream(
    simulator: Path, config: Config, name: str, air: Air, pace: Pace, seed: int = 1
) -> StreamVerdict:
    """Compare the core with the model.

    The latency is from the first sample until the first message can be read. Like the clocks, it
    includes the idle ones that were skipped.
    """
    started, total, latency = time.monotonic(), len(air.samples) + SETTLING_SAMPLES, 0
    with SimulatedB210(simulator, pace, seed) as device:
        modem = Modem(device)
        model = modelled(air.samples, config, modem.codes)
        try:
            begin(device, modem, air.samples)
            first_period, first_clock = device.periods, device.clocks + device.skipped
            device.wait(DECIMATION * AFTER)  # no burst goes to the decoder sooner
            while not latency and device.periods - first_period < total:
                device.wait(1)
                if modem.status()["rx_queued"]:
                    latency = device.clocks + device.skipped - first_clock
            left = total - (device.periods - first_period)
            rtl = Readout(read_out(device, modem, left), counted(modem))
            problems = differences(model, rtl)
        except DeviceError as error:
            rtl, problems = Readout([], {}), [str(error)]
    compared, seconds = sum(map(len, model.records)), time.monotonic() - started
    problem = problems[0] if problems else "" if model.records else "no message was compared"
    clocks = device.clocks + device.skipped
    return StreamVerdict(
        *(NAME, name, compared, len(problems), clocks, latency, seconds, problem),
        sent=len(air.payloads),
        returned=(Counter(air.payloads) & Counter(rtl.payloads)).total(),
    )


def run_scripts(
    simulator: Path, config: Config, name: str, scripts: list[Stimulus], seed: int = 1
) -> Verdict:
    """Compare the core's answers with the model's. A script has no latency."""
    started, expected, clocks = time.monotonic(), B210CoreSpec().expected(scripts, config), 0
    with Pipe(simulator, seed) as pipe:
        try:
            answers = np.concatenate([pipe.run(script.fields) for script in scripts])
            (tally := Script()).probe(Probe.CLOCKS)
            clocks = int(unpack(ANSWER_WORD, pipe.run(tally.fields))["data"][0])
            found = expected.compare(answers, "the RTL")
        except DeviceError as error:
            found = Comparison(0, 1, 0, str(error))
    problem, seconds = found.problem, time.monotonic() - started
    if problem and found.first < found.compared:
        due = unpack(ANSWER_WORD, np.concatenate(expected.bursts)[found.first])
        problem += f"; the model's answer is {Answer(int(due['kind'])).name} {due['tag']}"
    return Verdict(NAME, name, found.compared, found.mismatches, clocks, 0, seconds, problem)
