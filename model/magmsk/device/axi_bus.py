"""The driver's bus to `axi_modem`, from any way of reading and writing 32 bits."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from magmsk.device.registers import AXI_READ_BASE, WRITE_BYTES


@dataclass(frozen=True)
class AxiBus:
    """`read(offset)` and `write(offset, word)` take byte offsets from the modem's base address."""

    read: Callable[[int], int]
    write: Callable[[int, int], object]
    wait: Callable[[float], object] = time.sleep

    def poke32(self, address: int, value: int) -> None:
        self.write(address, value)

    def peek64(self, address: int) -> int:
        low, high = (int(self.read(AXI_READ_BASE + address + at)) for at in (0, WRITE_BYTES))
        return high << 32 | low

    def sleep(self, seconds: float) -> None:
        self.wait(seconds)
