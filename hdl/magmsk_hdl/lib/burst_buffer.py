"""Storing a whole burst, for blocks that must know its length or read it out of order."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value
from amaranth.lib.memory import Memory, WritePort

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
        self._rams: dict[str, tuple[Memory, WritePort]] = {}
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

    def read(self, field: str, address: Value, attrs: dict[str, str] | None = None) -> Value:
        """The `field` of the stored word at `address`, one clock later.

        A field can be read at two addresses: once the burst is stored, the write port is free.
        """
        m, incoming = self._m, self._block.i.payload[field]
        if field in self._rams:
            memory, writer = self._rams.pop(field)
            with m.If(self.full):
                m.d.comb += writer.addr.eq(address)
            address = writer.addr
        else:
            memory = Memory(shape=incoming.shape(), depth=self._depth, init=[], attrs=attrs)
            m.submodules[f"{field}_buffer"], writer = memory, memory.write_port()
            self._rams[field] = memory, writer
            is_kept = self._block.taken & (self.length < self._depth)
            m.d.comb += [
                writer.en.eq(is_kept),
                writer.addr.eq(self.length),
                writer.data.eq(incoming),
            ]
        reader = memory.read_port()
        m.d.comb += reader.addr.eq(address)
        return reader.data
