"""A user's recording through the core's RTL, with every record compared with the model."""

import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.blind_receiver import AFTER, SETTLING_SAMPLES
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config
from magmsk.device import DeviceError, Modem
from magmsk.device.core_model import Receiver
from magmsk.device.modem import Queued
from magmsk.device.registers import STAMP_BYTES
from magmsk.errors import ToolError
from magmsk.files.access import make_folder
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk.rx.message import Message
from magmsk_cosim.b210.bench import Readout, counted, difference, differences
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.b210.commands import Pace
from magmsk_cosim.b210.device import SimulatedB210
from magmsk_cosim.bench.verdict import Verdict
from magmsk_cosim.bench.verilator import random_start
from magmsk_hdl.b210.b210_core import NAME, B210Core

CASE = "recording"
#: A burst whose preamble began just before the recording must not have a count that wraps.
_FIRST_COUNT = SLOT_SAMPLES


def _stamp(queued: Queued) -> int:
    """In samples from the recording's start."""
    return int.from_bytes(queued.record[:STAMP_BYTES], "little") - _FIRST_COUNT


def _slots(pieces: Iterable[Array], length: int) -> Iterator[Array]:
    held = np.zeros((0, 2), np.int64)
    for piece in pieces:
        held = np.concatenate([held, piece])
        *whole, held = np.split(held, range(length, len(held) + 1, length))
        yield from whole
    yield held


def run_recording(
    pieces: Iterator[Array],
    channels: Sequence[str],
    config: Config,
    folder: Path,
    report: Callable[[Message], None],
    progress: Callable[[float], None] = lambda _: None,
    seed: int = 1,
    make_core: Callable[..., B210Core] = B210Core,
) -> Verdict:
    """`pieces` are the core's input. `report` gets the RTL's messages, and `progress` seconds."""
    started, count, failure = time.monotonic(), len(channels), list[str]()
    simulator = build_core(make_core(config, channels=count))
    model, due, queued = Receiver(config, channels=count), list[Queued](), list[Queued]()
    counts, rtl_counts, scripts = Counter[str](), dict[str, int](), list[int]()
    silence = np.zeros((count * SETTLING_SAMPLES, 2), np.int64)
    with TemporaryFile() as log:
        with SimulatedB210(simulator, Pace.FASTEST, seed, log) as device:
            modem = Modem(device, channels[0])
            modem.reset()
            modem.set_time(_FIRST_COUNT)

            def read_queue() -> None:
                for each in modem.queued():
                    queued.append(each)
                    report(each.message(_FIRST_COUNT))

            try:
                for slot in _slots(chain(pieces, [silence]), count * SLOT_SAMPLES):
                    modelled = Readout.of(model.feed(slot), channels, _FIRST_COUNT)
                    due += modelled.queued
                    counts.update(modelled.counters)
                    scripts.append(device.scripts)
                    device.play(slot)
                    device.wait(len(slot))
                    read_queue()
                    progress(len(scripts) * SLOT_SAMPLES / SAMPLE_RATE)
                device.settle()
                read_queue()
                rtl_counts = counted(modem)
            except DeviceError as error:
                failure = [str(error)]
        problem = next(
            iter(failure or differences(Readout([], dict(counts)), Readout([], rtl_counts))), ""
        )
        waveform = None
        for ours, theirs in zip_longest(due, queued):
            if ours != theirs:
                # If the stamps differ, the earlier message is the one that the other side lacks.
                stamp = min(_stamp(each) for each in (ours, theirs) if each)
                pair = (each if each and _stamp(each) == stamp else None for each in (ours, theirs))
                problem = f"the message at {stamp / SAMPLE_RATE:.3f} s: {difference(*pair)}"
                slot_number = (stamp + DECIMATION * AFTER) // SLOT_SAMPLES
                window = [*scripts, *[device.scripts] * 3][slot_number : slot_number + 3 : 2]
                waveform = make_folder(folder) / f"{NAME}-{CASE}.vcd"
                traced = build_core(make_core(config, channels=count), waves=True)
                _repeat(traced, log, [waveform, *window, *random_start(seed)])
                break
    mismatches = max(len(set(due) - set(queued)), len(set(queued) - set(due)), bool(problem))
    seconds = time.monotonic() - started
    return Verdict(NAME, CASE, len(due), mismatches, device.clocks, 0, seconds, problem, waveform)


def _repeat(simulator: Path, log: IO[bytes], arguments: Sequence[object]) -> None:
    """The same commands give the same run, so only this one need write waves."""
    log.seek(0)
    command = [str(word) for word in (simulator, *arguments)]
    done = subprocess.run(
        command, stdin=log, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False
    )
    if done.returncode < 0:
        raise ToolError(f"{simulator} failed: {done.stderr.decode(errors='replace')[-300:]}")
