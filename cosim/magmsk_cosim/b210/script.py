"""Writing a script of commands."""

import numpy as np

from magmsk.arrays import Array
from magmsk.device import registers
from magmsk.device.radio import to_words
from magmsk.device.registers import READ_BYTES, Register
from magmsk.files.vector_file import Fields
from magmsk_cosim.b210.commands import DATA, FORCEABLE, PAUSE_CLOCKS, Command, Probe, Setting

#: No decoding that a script can have started lasts as long.
SETTLING_CLOCKS = 6_000_000


class Script:
    def __init__(self) -> None:
        self._commands: list[tuple[int, int, int]] = []

    def add(self, command: Command, address: int = 0, data: int = 0) -> None:
        self._commands.append((command, address, int(data) & DATA.high))

    @property
    def fields(self) -> Fields:
        return dict(zip(("command", "address", "data"), np.array(self._commands).T, strict=True))

    def write(self, register: Register, **fields: int) -> None:
        self.add(Command.WRITE, register.address, register.pack(**fields))

    def read(self, *chosen: Register) -> None:
        for register in chosen:
            self.add(Command.READ, register.address, READ_BYTES)

    def read_message(self, length: int) -> None:
        """So many bytes of the oldest message. What lies behind its end is not defined."""
        for address, done in enumerate(range(0, length, READ_BYTES), registers.RX_MESSAGE.address):
            self.add(Command.READ, address, min(length - done, READ_BYTES))

    def play(self, samples: Array, silence: int = 0) -> None:
        """A sample period for each of the 16-bit (samples, 2), and then for each of the zeros."""
        self._commands += [(Command.SAMPLE, 0, word) for word in to_words(samples).tolist()]
        self.wait(silence)

    def wait(self, periods: int) -> None:
        self.add(Command.WAIT, data=periods)
        self.clock()

    def clock(self, clocks: int = PAUSE_CLOCKS) -> None:
        self.add(Command.CLOCK, data=clocks)

    def await_run_tx(self, most_clocks: int) -> None:
        self.add(Command.CLOCK, 1, most_clocks)

    def settle(self, most_clocks: int = SETTLING_CLOCKS) -> None:
        self.add(Command.SETTLE, data=most_clocks)
        self.probe(Probe.IDLE)
        self.clock()

    def set(self, setting: Setting, value: int) -> None:
        self.add(Command.SET, setting, value)

    def probe(self, *probes: Probe) -> None:
        for probe in probes:
            self.add(Command.PROBE, probe)

    def force(self, name: str, value: int) -> None:
        self.add(Command.FORCE, FORCEABLE.index(name), value)

    def release(self) -> None:
        self.add(Command.RELEASE)
