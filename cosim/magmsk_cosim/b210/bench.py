"""Playing a stream or a script to the core, and comparing what comes back with the model."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from magmsk.ais.channels import CHANNELS
from magmsk.arrays import Array
from magmsk.blind.blind_receiver import AFTER, SETTLING_SAMPLES
from magmsk.blind.burst_decoder import record
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config
from magmsk.device import DeviceError, Modem
from magmsk.device.core_model import Burst, Receiver, Reception, emission, on_channel
from magmsk.device.messages import CODES
from magmsk.device.modem import Queued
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

    queued: list[Queued]
    counters: dict[str, int]

    @property
    def records(self) -> list[bytes]:
        return [each.record for each in self.queued]

    @property
    def payloads(self) -> list[bytes]:
        return [each[STAMP_BYTES + record.HEADER_BYTES :] for each in self.records]

    @classmethod
    def of(cls, receptions: Sequence[Reception], channels: Sequence[str], first_count: int) -> Self:
        """What the core should make of the model's results."""
        queued = [Queued(channels[each.channel], each.record(first_count)) for each in receptions]
        decoded = [each for each in queued if each.record]
        fitting = [each for each in decoded if len(each.record) <= RX_MESSAGE_BYTES]
        counts = {
            "rx_found": len(queued),
            "rx_failed": len(queued) - len(decoded),
            "rx_received": len(fitting),
            "rx_overflow": len(decoded) - len(fitting),
        }
        return cls(fitting, {name: count for name, count in counts.items() if count})


def counted(modem: Modem) -> dict[str, int]:
    return {name: count for name, count in modem.counters().items() if count}


def modelled(
    samples: Array, config: Config, codes: Sequence[Code] = CODES, channels: int = 1
) -> Readout:
    """What the core should make of 16-bit samples, and silence after them."""
    core = Receiver(config, codes, channels)
    return Readout.of(core.feed(samples) + core.finish(), list(CHANNELS), FIRST_COUNT)


def begin(device: SimulatedB210, modem: Modem, samples: Array, count: int = FIRST_COUNT) -> None:
    """Start the receiver afresh, on these samples."""
    device.wait(1)
    modem.reset()
    modem.set_time(count)
    device.play(samples)


def read_out(device: SimulatedB210, modem: Modem, periods: int) -> list[Queued]:
    """Read the queue once a slot, and again when the decoder has finished."""
    queued = []
    for done in range(0, periods, SLOT_SAMPLES):
        device.wait(min(SLOT_SAMPLES, periods - done))
        queued += modem.queued()
    device.settle()
    return queued + modem.queued()


def differences(model: Readout, rtl: Readout) -> list[str]:
    found = [
        f"message {number}: {difference(ours, theirs)}"
        for number, (ours, theirs) in enumerate(zip_longest(model.queued, rtl.queued))
        if ours != theirs
    ]
    if model.counters != rtl.counters:
        found.append(f"the counters are {model.counters} in the model, {rtl.counters} in the RTL")
    return found


def difference(model: Queued | None, rtl: Queued | None) -> str:
    if model is None or rtl is None:
        return f"only the {'model' if model else 'RTL'} has it"
    if model.channel != rtl.channel:
        return f"the channel is {model.channel} in the model, {rtl.channel} in the RTL"
    sizes, at = {"the stamp": STAMP_BYTES, **record.FIELDS}, 0
    for name, size in sizes.items():
        ours, theirs = (int.from_bytes(each.record[at:][:size], "little") for each in (model, rtl))
        if ours != theirs:
            return f"{name} is {ours} in the model, {theirs} in the RTL"
        at += size
    payloads = [each.record[at:].hex() for each in (model, rtl)]
    return "the payload is {} in the model, {} in the RTL".format(*payloads)


def run_stream(
    simulator: Path, config: Config, name: str, air: Air, pace: Pace, seed: int = 1
) -> StreamVerdict:
    """Compare the core with the model.

    The latency is from the first sample until the first message can be read. Like the clocks, it
    includes the idle ones that were skipped.
    """
    started, latency = time.monotonic(), 0
    with SimulatedB210(simulator, pace, seed) as device:
        modem, total = Modem(device), len(air.samples) + device.channels * SETTLING_SAMPLES
        model = modelled(air.samples, config, modem.codes, device.channels)
        try:
            begin(device, modem, air.samples)
            first_period, first_clock = device.periods, device.clocks + device.skipped
            device.wait(device.channels * DECIMATION * AFTER)  # no burst goes to the decoder sooner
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


def run_bursts(
    simulator: Path, config: Config, name: str, bursts: Sequence[Burst], seed: int = 1
) -> Verdict:
    """Send through the driver, on each channel in turn, and compare every sample with the model.

    Then run the self-test.
    """
    started, compared, problems = time.monotonic(), 0, []
    with SimulatedB210(simulator, Pace.FASTEST, seed) as device:
        modem = Modem(device)
        modem.configure(receive=False)
        modem.arm()
        for number, burst in enumerate(bursts):
            channel = number % device.channels
            due = on_channel(emission(burst, config), channel, device.channels)
            modem.send(*burst, channel=modem.channels[channel])
            modem.flush()
            device.wait(len(due))  # in which the guard rests
            compared += len(due)
            if [each.samples.tolist() for each in device.emissions()] != [due.tolist()]:
                problems.append(f"burst {number}: its samples are not the model's")
        try:
            modem.self_test()
        except DeviceError as error:
            problems.append(str(error))
    seconds, problem = time.monotonic() - started, next(iter(problems), "")
    return Verdict(NAME, name, compared, len(problems), device.clocks, 0, seconds, problem)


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
