"""Queues of whole messages."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk_hdl.b210.bus import index_bits
from magmsk_hdl.lib.arithmetic import Write, flag, ram, register


class Ring:
    """A ring buffer of messages. The entry at `tail` is always free, and `push` queues it.

    So a message that finds the queue full is dropped whole, and overwrites no other.
    """

    def __init__(self, m: Module, push: Value, pop: Value) -> None:
        self._m = m
        self.head, self.tail, self.count = (
            Signal(range(registers.QUEUE_MESSAGES + 1), name=name)
            for name in ("head", "tail", "count")
        )
        m.d.comb += self.count.eq(self.tail - self.head)
        self.pushed, self.overflow = push & ~self.count.all(), push & self.count.all()
        with m.If(self.pushed):
            m.d.sync += self.tail.eq(self.tail + 1)
        with m.If(pop & self.count.any()):
            m.d.sync += self.head.eq(self.head + 1)

    def store(self, name: str, enable: Value, index: Value, word: Value, read: Value) -> Value:
        """Writes to the free entry. Gives the oldest message's word `read`, a clock later."""
        address = Cat(index, self.tail)
        write, read = Write(enable, address, word), Cat(read, self.head)
        return ram(self._m, name, len(word), 1 << len(address), write=write, read=read)


class ReceiveQueue(wiring.Component):
    """Takes a `byte` at any clock, and gives the oldest message's `word` a clock after `index`.

    `restart` discards a message whose `last` byte has not come. One whose payload is longer than
    `registers.QUEUE_BYTES` is dropped, with a pulse on `overflow`.
    """

    valid: In(1)
    byte: In(8)
    last: In(1)
    restart: In(1)
    pop: In(1)
    index: In(index_bits(registers.RX_MESSAGE))
    word: Out(8 * registers.READ_BYTES)
    count: Out(range(registers.QUEUE_MESSAGES + 1))
    received: Out(1)
    overflow: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lane, index = Signal(range(registers.READ_BYTES)), Signal.like(self.index)
        word, place = Signal.like(self.word, reset_less=True), Cat(lane, index)
        with m.If(self.valid):
            m.d.sync += [word.word_select(lane, 8).eq(self.byte), place.eq(place + 1)]
        with m.If(self.restart | (self.valid & self.last)):
            m.d.sync += place.eq(0)

        is_whole, fits = self.valid & self.last, place < registers.RX_MESSAGE_BYTES
        ring = Ring(m, flag(m, "is_whole", is_whole & fits), self.pop)
        is_new, filled = flag(m, "is_new", self.valid), register(m, "filled", index)
        m.d.comb += [
            self.word.eq(ring.store("messages", is_new, filled, word, self.index)),
            self.count.eq(ring.count),
            self.received.eq(ring.pushed),
            self.overflow.eq(ring.overflow | flag(m, "is_too_long", is_whole & ~fits)),
        ]
        return m
