"""A simulated B210 with the core in it, as a bus for the driver."""

import subprocess
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple, Self

import numpy as np

from magmsk.arrays import Array
from magmsk.device import DeviceError
from magmsk.device.radio import from_words
from magmsk.device.registers import IDENTITY, READ_BYTES, WRITE_BYTES
from magmsk.files.vector_file import Fields, unpack, word_width
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.slots import SLOT_SAMPLES
from magmsk_cosim.b210.build import HANG_CLOCKS
from magmsk_cosim.b210.commands import (
    ANSWER_WORD,
    COMMAND_WORD,
    DATA,
    Answer,
    Command,
    Pace,
    Probe,
    Setting,
)
from magmsk_cosim.b210.script import Script
from magmsk_cosim.bench.stimulus import pack_burst
from magmsk_cosim.bench.verilator import random_start

_WORD = np.dtype("<i8")
_COUNTS = (Probe.CLOCKS, Probe.SKIPPED, Probe.CARRIER_CLOCKS)


class Emission(NamedTuple):
    """What the up-converter pulled while `run_tx` was high."""

    period: int  #: in which it pulled the first sample
    samples: Array  #: (samples, 2), of 16 bits


class Pipe:
    """The simulator's process. Its registers and RAMs start at random values, from `seed`.

    `log` gets all commands, with which a run can be repeated. `scripts` counts them.
    """

    def __init__(self, simulator: Path, seed: int, log: IO[bytes] | None = None) -> None:
        self._log, self.scripts = log, 0
        command, pipe = [str(simulator), *random_start(seed)], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(BrokenPipeError):
            self._process.communicate()

    def run(self, script: Fields) -> Array:
        """The packed answers."""
        process, answers = self._process, list[int]()
        assert process.stdin and process.stdout and process.stderr
        commands = pack_burst(COMMAND_WORD, script).astype(_WORD).tobytes()
        self.scripts += 1
        if self._log:
            self._log.write(commands)
        with suppress(BrokenPipeError):  # the missing answer will give the cause
            process.stdin.write(commands)
            process.stdin.flush()
        while not answers or not answers[-1] >> word_width(ANSWER_WORD) - 1:
            if not (word := process.stdout.read(_WORD.itemsize)):
                raise DeviceError(process.stderr.read().decode().strip() or "the simulator ended")
            answers.append(int.from_bytes(word, "little"))
        return np.array(answers)


class SimulatedB210(Pipe):
    """Clocks run only during a call, and sample periods end only in `wait`.

    The receive stream is on, and silent until `play`. `periods` counts the converters' sample
    periods, of which a core with two `channels` has twice as many; `clocks`,
    the clocks that were simulated; `skipped`, the idle ones that `Pace.SKIP_IDLE` left out; and
    `carrier_clocks`, those with `run_tx` high.
    """

    def __init__(
        self,
        simulator: Path,
        pace: Pace = Pace.SKIP_IDLE,
        seed: int = 1,
        log: IO[bytes] | None = None,
    ) -> None:
        super().__init__(simulator, seed, log)
        self.clocks = self.skipped = self.carrier_clocks = self.periods = 0
        self._pace, self._script = pace, Script()
        self._air, self._pulled = np.zeros((0, 2), int), [np.zeros((0, 2), int)]
        self.reset()
        identity = IDENTITY.unpack(self.peek64(READ_BYTES * IDENTITY.address))
        self.channels = 1 + identity["two_channels"]
        self.wait(1)

    def poke32(self, address: int, value: int) -> None:
        self._script.add(Command.WRITE, _index(address, WRITE_BYTES), value)

    def peek64(self, address: int) -> int:
        self._script.add(Command.READ, _index(address, READ_BYTES), READ_BYTES)
        low, high = self._exchange()[-2:]
        return high << DATA.width | low

    def sleep(self, seconds: float) -> None:
        self.wait(round(seconds * self.channels * SAMPLE_RATE))

    def play(self, samples: Array) -> None:
        """Put 16-bit (samples, 2) on the air, after any that are still to come."""
        self._air = np.concatenate([self._air, samples])

    def wait(self, periods: int) -> None:
        """Run to the end of so many sample periods."""
        for done in range(0, periods, SLOT_SAMPLES):
            count = min(periods - done, SLOT_SAMPLES)
            samples, self._air = self._air[:count], self._air[count:]
            self._script.play(samples, count - len(samples))
            self._exchange()

    def clock(self, clocks: int) -> None:
        self._script.clock(clocks)
        self._exchange()

    def settle(self) -> None:
        """Run until the core is idle."""
        self._script.settle(HANG_CLOCKS // 2)
        if not self._exchange()[-1]:
            raise DeviceError("the core hangs: it is never idle")

    def reset(self) -> None:
        """One clock of `rst`. The receive stream is then on, and the other inputs are low."""
        self._script.add(Command.RESET)
        self._script.set(Setting.PACE, self._pace)

    def stream(self, is_on: bool) -> None:
        """Start or stop the down-converter. What is on the air meanwhile is lost."""
        self._script.set(Setting.RUN_RX, is_on)

    def pps(self, level: bool) -> None:
        self._script.set(Setting.PPS, level)

    def host_transmits(self, word: int | None) -> None:
        """Have the stock transmit control give this sample, or stop."""
        self._script.set(Setting.HOST_SAMPLE_TX, word or 0)
        self._script.set(Setting.HOST_RUN_TX, word is not None)

    def emissions(self) -> list[Emission]:
        """Since the last call."""
        self._exchange()
        pulled, self._pulled = np.concatenate(self._pulled), [np.zeros((0, 2), int)]
        parts = np.split(pulled, np.flatnonzero(np.diff(pulled[:, 0]) != 1) + 1)
        return [Emission(int(part[0, 0]), from_words(part[:, 1])) for part in parts if len(part)]

    def _exchange(self) -> list[int]:
        """Run the commands that have gathered, and return what they read and probed."""
        script, self._script = self._script, Script()
        script.probe(*_COUNTS)
        answers = unpack(ANSWER_WORD, self.run(script.fields))
        kind, tag, data = (answers[name] for name in ("kind", "tag", "data"))
        self._pulled.append(np.stack([self.periods + tag, data], axis=1)[kind == Answer.PULLED])
        self.periods += int(tag[-1])
        is_asked = (kind == Answer.LOW) | (kind == Answer.HIGH) | (kind == Answer.PROBED)
        *asked, clocks, skipped, carrier_clocks = data[is_asked].tolist()
        self.clocks += clocks - self.clocks & DATA.high
        self.skipped += skipped - self.skipped & DATA.high
        self.carrier_clocks += carrier_clocks - self.carrier_clocks & DATA.high
        return asked


def _index(address: int, size: int) -> int:
    """As UHD turns a byte address into a register's number."""
    if address % size:
        raise DeviceError(f"address {address} is not a multiple of {size}")
    return address // size % 256
