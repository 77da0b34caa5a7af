"""A simulated B210 with the core in it, as a bus for the driver."""

import struct
import subprocess
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from magmsk.arrays import Array
from magmsk.device import DeviceError
from magmsk.device.radio import from_words, to_words
from magmsk.device.registers import READ_BYTES, WRITE_BYTES
from magmsk.modem.modulator import SAMPLE_RATE

_POKE, _PEEK, _PLAY, _WAIT, _CLOCK, _SETTLE, _RESET, _PACE, _RUN_RX, _PPS, _HOST_TX = range(11)


class Pace(IntEnum):
    REAL = 0  #: 400 clocks a sample
    SKIP_IDLE = 1  #: the same, less the clocks in which nothing would change
    FASTEST = 2  #: a sample whenever the receiver can take one. The guard's time is then wrong


class Emission(NamedTuple):
    """What the up-converter pulled while `run_tx` was high."""

    period: int  #: in which it pulled the first sample
    samples: Array  #: (samples, 2), of 16 bits


class SimulatedB210:
    """Clocks run only during a call. The receive stream is on, and silent until `play`.

    `periods` counts sample periods, and `carrier_clocks` the clocks with `run_tx` high.
    """

    def __init__(self, simulator: Path, pace: Pace = Pace.SKIP_IDLE) -> None:
        pipe = subprocess.PIPE
        self._process = subprocess.Popen([simulator], stdin=pipe, stdout=pipe, stderr=pipe)
        self.clocks = self.carrier_clocks = self.periods = 0
        self._pulled = [np.zeros((0, 2), np.uint32)]
        self.reset()
        self.stream(True)
        self.wait(1)
        self._send(_PACE, pace)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(BrokenPipeError):
            self._process.communicate()

    def poke32(self, address: int, value: int) -> None:
        self._send(_POKE, _index(address, WRITE_BYTES), value)

    def peek64(self, address: int) -> int:
        self._send(_PEEK, _index(address, READ_BYTES))
        return int.from_bytes(self._receive(8), "little")

    def sleep(self, seconds: float) -> None:
        self.wait(round(seconds * SAMPLE_RATE))

    def play(self, samples: Array) -> None:
        """Put 16-bit (samples, 2) on the air, after any that are still to come."""
        self._send(_PLAY, len(samples), 0, to_words(samples).tobytes())

    def wait(self, periods: int) -> None:
        """Run to the end of so many sample periods."""
        self._run(_WAIT, periods)

    def clock(self, clocks: int) -> None:
        self._run(_CLOCK, clocks)

    def settle(self) -> None:
        """Run until the core is idle."""
        self._run(_SETTLE, 0)

    def reset(self) -> None:
        """One clock of `rst`."""
        self._send(_RESET)

    def stream(self, is_on: bool) -> None:
        """Start or stop the down-converter. What is on the air meanwhile is lost."""
        self._send(_RUN_RX, is_on)

    def pps(self, level: bool) -> None:
        self._send(_PPS, level)

    def host_transmits(self, word: int | None) -> None:
        """Have the stock transmit control give this sample, or stop."""
        self._send(_HOST_TX, word is not None, word or 0)

    def emissions(self) -> list[Emission]:
        """Since the last call."""
        self.clock(0)
        pulled, self._pulled = np.concatenate(self._pulled), []
        parts = np.split(pulled, np.flatnonzero(np.diff(pulled[:, 0]) != 1) + 1)
        return [Emission(int(part[0, 0]), from_words(part[:, 1])) for part in parts if len(part)]

    def _run(self, command: int, count: int) -> None:
        self._send(command, count)
        self.clocks, self.carrier_clocks, self.periods, words = struct.unpack(
            "<4Q", self._receive(32)
        )
        self._pulled.append(np.frombuffer(self._receive(4 * words), "<u4").reshape(-1, 2))

    def _send(self, command: int, a: int = 0, b: int = 0, data: bytes = b"") -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):  # the next answer will give the cause
            self._process.stdin.write(struct.pack("<3I", command, a, b) + data)

    def _receive(self, count: int) -> bytes:
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        with suppress(BrokenPipeError):
            process.stdin.flush()
        answer = process.stdout.read(count)
        if len(answer) < count:
            raise DeviceError(process.stderr.read().decode().strip() or "the simulator ended")
        return answer


def _index(address: int, size: int) -> int:
    """As UHD turns a byte address into a register's number."""
    if address % size:
        raise DeviceError(f"address {address} is not a multiple of {size}")
    return address // size % 256
