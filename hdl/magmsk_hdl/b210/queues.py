"""Queues of whole messages."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk_hdl.b210.bus import WRITE, fields_of, index_bits, is_written, layout_of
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


#: The oldest message to send.
OUTGOING = data.StructLayout(
    {"start": registers.TIME_BITS, "settings": layout_of(registers.TX_SEND), "channel": 1}
)
BYTE_INDEX = layout_of(registers.TX_SEND)["length"].shape


class TransmitQueue(wiring.Component):
    """Takes the host's writes. Gives the `oldest`, and its `byte` two clocks after `index`."""

    write: In(WRITE)
    pop: In(1)
    index: In(BYTE_INDEX)
    oldest: Out(OUTGOING)
    byte: Out(8)
    count: Out(range(registers.QUEUE_MESSAGES + 1))
    overflow: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        write, start, channel = self.write, Signal(registers.TIME_BITS), Signal()
        for held, target in ((start, registers.TX_START), (channel, registers.TX_CHANNEL)):
            with m.If(is_written(write, target)):
                m.d.sync += held.eq(write.data)
        ring = Ring(m, is_written(write, registers.TX_SEND), self.pop)
        header = Cat(start, fields_of(write, registers.TX_SEND), channel)
        header = ring.store("headers", ring.pushed, Cat(), header, Cat())
        place = write.address[: index_bits(registers.TX_PAYLOAD)]
        lane, row = self.index[: -len(place)], self.index[-len(place) :]
        word = ring.store(
            "payloads", is_written(write, registers.TX_PAYLOAD), place, write.data, row
        )
        m.d.comb += [
            self.oldest.eq(register(m, "header", header)),
            self.byte.eq(register(m, "payload_byte", word.word_select(lane, 8))),
            self.count.eq(ring.count),
            self.overflow.eq(ring.overflow),
        ]
        return m


class ReceiveQueue(wiring.Component):
    """Takes a `byte` at any clock, and gives the oldest message's `word` a clock after `index`.

    `restart` discards a message whose `last` byte has not come. One whose payload is longer than
    `registers.QUEUE_BYTES` is dropped, with a pulse on `overflow`.
    """

    valid: In(1)
    byte: In(8)
    last: In(1)
    channel: In(1)
    restart: In(1)
    pop: In(1)
    index: In(index_bits(registers.RX_MESSAGE))
    word: Out(8 * registers.READ_BYTES)
    oldest_channel: Out(1)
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
        channel = ring.store("channels", self.valid, Cat(), self.channel, Cat())
        m.d.comb += [
            self.word.eq(ring.store("messages", is_new, filled, word, self.index)),
            self.count.eq(ring.count),
            self.oldest_channel.eq(channel & ring.count.any()),
            self.received.eq(ring.pushed),
            self.overflow.eq(ring.overflow | flag(m, "is_too_long", is_whole & ~fits)),
        ]
        return m
