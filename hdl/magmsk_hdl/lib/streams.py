"""The ports that every block has, and the flow control behind them."""

from amaranth.hdl import EnableInserter, Module, Shape, Signal, Value, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from magmsk.files.vector_file import Word
from magmsk.fixed import BIT, Format

Statement = object  # Amaranth has no public type for what `eq` returns


def shape_of(number: Format) -> Shape:
    return Shape(number.width, number.signed)


def layout_of(word: Word) -> data.StructLayout:
    return data.StructLayout({name: shape_of(number) for name, number in word.items()})


def bursts_of(word: Word) -> stream.Signature:
    """A stream of such words, with the field `last` that ends each burst."""
    return stream.Signature(layout_of({**word, "last": BIT}))


def assign(target: data.View, **fields: ValueLike) -> list[Statement]:
    """Statements that set the named fields of a payload."""
    return [target[name].eq(value) for name, value in fields.items()]


def transfer(port: stream.Interface) -> Value:
    """High in each clock in which a word moves."""
    return port.valid & port.ready


class Block(wiring.Component):
    """Bursts in on `i` and out on `o`, each ending with the field `last`.

    A block with per-burst parameters takes one word on `setup` before each burst. A burst that a
    block cannot take, such as one of an illegal length, is consumed and gives no output but a
    pulse on `dropped`.
    """

    def __init__(self, *, i: Word, o: Word, setup: Word | None = None) -> None:
        self.words = {"setup": setup} if setup else {}
        self.words |= {"i": {**i, "last": BIT}, "o": {**o, "last": BIT}}
        ports = {"setup": In(stream.Signature(layout_of(setup)))} if setup else {}
        super().__init__(ports | {"i": In(bursts_of(i)), "o": Out(bursts_of(o)), "dropped": Out(1)})

    def hold_setup(self, m: Module, finished: Value) -> tuple[data.View, Value]:
        """Keep a setup word until `finished`. Returns the word, and whether one is held."""
        settings, held = Signal(layout_of(self.words["setup"]), reset_less=True), Signal()
        m.d.comb += self.setup.ready.eq(~held)
        with m.If(transfer(self.setup)):
            m.d.sync += [settings.eq(self.setup.payload), held.eq(1)]
        with m.If(finished):
            m.d.sync += held.eq(0)
        return settings, held


class StallingBlock(Block):
    """A block whose logic need not know about back-pressure.

    Results pass through a two-word skid buffer, and all of the logic freezes while it is full. So
    `o.ready` drives nothing but that buffer, and no path runs from one block into the next.
    A subclass writes its logic in `build`, and sees the ports through these signals:

    - `settings` holds the setup word once `started` is high, until `finished` or `drop` is raised;
    - `accept` asks for `i.payload`, and `taken` says that a word came;
    - `emit` sends `result`;
    - `running` is low while the logic is frozen.
    """

    def __init__(self, *, i: Word, o: Word, setup: Word | None = None) -> None:
        super().__init__(i=i, o=o, setup=setup)
        self.accept = Signal()
        self.taken = Signal()
        self.emit = Signal()
        self.result = Signal(layout_of(self.words["o"]))
        self.started = Signal(init=1)
        self.finished = Signal()
        self.drop = Signal()
        self.running = Signal(init=1)

    def build(self, m: Module) -> None:
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        m = Module()
        skid, running = Signal.like(self.result, reset_less=True), self.running
        if "setup" in self.words:
            self.settings, held = self.hold_setup(m, (self.finished | self.drop) & running)
            m.d.comb += self.started.eq(held)
        m.d.comb += [
            self.i.ready.eq(self.accept & self.started & running),
            self.taken.eq(transfer(self.i)),
            self.dropped.eq(self.drop & running),
        ]
        with m.If(~self.o.valid | self.o.ready):
            m.d.sync += [self.o.valid.eq(self.emit | ~running), running.eq(1)]
            with m.If(~running):
                m.d.sync += self.o.payload.eq(skid)
            with m.Elif(self.emit):
                m.d.sync += self.o.payload.eq(self.result)
        with m.Elif(self.emit & running):
            m.d.sync += [skid.eq(self.result), running.eq(0)]

        logic = Module()
        self.build(logic)
        m.submodules.logic = EnableInserter(running)(logic)
        return m


def link(source: stream.Interface, sink: stream.Interface, **fields: ValueLike) -> list[Statement]:
    """Statements that pass the handshake and `last` on, with the given fields."""
    payload = assign(sink.payload, last=source.payload.last, **fields)
    return [sink.valid.eq(source.valid), source.ready.eq(sink.ready), *payload]


def admit_one_burst(
    m: Module, source: stream.Interface, sink: stream.Interface, held: Value
) -> Value:
    """Pass one burst each time that `held` goes high. Returns whether it has gone through."""
    admitted = Signal()
    m.d.comb += sink.payload.eq(source.payload)
    with m.If(~held):
        m.d.sync += admitted.eq(0)
    with m.Elif(~admitted):
        m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
        m.d.sync += admitted.eq(transfer(source) & source.payload.last)
    return admitted


def offer_once(
    m: Module,
    name: str,
    setup: stream.Interface,
    held: Value,
    wanted: ValueLike,
    **fields: ValueLike,
) -> None:
    """Send an inner block one setup word, when `wanted`, each time that `held` goes high."""
    sent = Signal(name=f"{name}_is_set_up")
    m.d.comb += [setup.valid.eq(held & wanted & ~sent), *assign(setup.payload, **fields)]
    m.d.sync += sent.eq(held & (sent | transfer(setup)))
