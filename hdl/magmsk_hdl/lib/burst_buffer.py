"""Storing a whole burst, for blocks that must know its length or read it out of order."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value

from magmsk_hdl.lib.arithmetic import Write, ram
from magmsk_hdl.lib.streams import StallingBlock


class BurstBuffer:
    """Stores the burst from `block.i`, and is then `full` until `block.finished`.

    A burst whose `length` fails `is_legal` is dropped. `length` saturates at `depth + 1`, so
    `is_legal` must refuse that value.
    """

    def __init__(
        self, m: Module, block: StallingBlock, depth: int, is_legal: Callable[[Value], Value]
    ) -> None:
        self._m, self._block, self._depth = m, block, depth
        self.length = Signal(range(depth + 2))
        self.full = Signal()
        ended = Signal()
        m.d.comb += block.accept.eq(~ended)
        with m.If(block.taken):
            m.d.sync += [
                self.length.eq(Mux(self.length > depth, self.length, self.length + 1)),
                ended.eq(block.i.payload.last),
            ]
        with m.If(ended & ~self.full):
            legal = is_legal(self.length)
            m.d.sync += self.full.eq(legal)
            m.d.comb += block.drop.eq(~legal)
        with m.If(block.finished | block.drop):
            m.d.sync += [self.length.eq(0), ended.eq(0), self.full.eq(0)]

    def read(
        self, field: str, address: Value, name: str = "", attrs: dict[str, str] | None = None
    ) -> Value:
        """The `field` of the stored word at `address`, one clock later. Each call makes a RAM."""
        incoming = self._block.i.payload[field]
        write = Write(self._block.taken & (self.length < self._depth), self.length, incoming)
        name, shape = name or f"{field}_buffer", incoming.shape()
        return ram(self._m, name, shape, self._depth, write=write, read=address, attrs=attrs)
