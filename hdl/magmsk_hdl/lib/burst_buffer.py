"""Storing a whole burst, for blocks that must know its length or read it out of order."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Signal, Value

from magmsk_hdl.lib.arithmetic import ram
from magmsk_hdl.lib.streams import StallingBlock


class BurstBuffer:
    """Takes `block.i` up to `last`, and is then `full` until `block.finished`.

    A burst whose length is not `is_legal` is dropped. Any length above `depth` shows as one more
    than `depth`, which `is_legal` must refuse.
    """

    def __init__(
        self,
        m: Module,
        block: StallingBlock,
        depth: int,
        is_legal: Callable[[Value], Value],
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

    def read(self, field: str, address: Any, name: str = "") -> Value:
        """That field of the word at `address`, one clock later."""
        incoming = self._block.i.payload[field]
        write = (self._block.taken & (self.length < self._depth), self.length, incoming)
        name = name or f"{field}_buffer"
        return ram(self._m, name, incoming.shape(), self._depth, write=write, read=address)
