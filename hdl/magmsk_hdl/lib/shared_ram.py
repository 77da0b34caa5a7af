"""One RAM for two blocks that never work at the same time."""

from collections.abc import Sequence

from amaranth import Array, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory
from amaranth.utils import ceil_log2

from magmsk_hdl.lib.arithmetic import Write, ram


class RamPort:
    """A block's `ram`. It lies in the block, unless the block's parent has passed it to `share`."""

    def __init__(self, name: str, width: int, depth: int) -> None:
        self.name, self.width, self.depth, self.is_shared = name, width, depth, False
        self.writing, self.reading = (Signal(name=f"{name}_{n}") for n in ("writing", "reading"))
        self.write_at, self.read_at = (
            Signal(range(depth), name=f"{name}_{n}") for n in ("write_at", "read_at")
        )
        self.written, self.word = (Signal(width, name=f"{name}_{n}") for n in ("written", "word"))

    def connect(self, m: Module, *, write: Write, read: Value, running: Value) -> Value:
        """The word at `read`, one clock later. It holds while the block is not `running`."""
        if not self.is_shared:
            return ram(m, self.name, self.width, self.depth, write=write, read=read)
        signals = (self.writing, self.write_at, self.written, self.read_at, self.reading)
        m.d.comb += [a.eq(b) for a, b in zip(signals, (*write, read, running), strict=True)]
        return self.word


def share(m: Module, deep: RamPort, shallow: Sequence[RamPort], is_lent: Value) -> None:
    """Build `deep` from banks, which side by side are the `shallow` RAMs while `is_lent`.

    Each use overwrites what the other stored. Banks are added if `deep` has too few.
    """
    for port in (deep, *shallow):
        port.is_shared = True
    bits = ceil_log2(max(port.depth for port in shallow))
    columns = [(port, low) for port in shallow for low in range(0, port.width, deep.width)]
    rows, words = max(deep.depth >> bits, 1), []
    for bank in range(max(rows, len(columns))):
        memory = m.submodules[f"bank_{bank}"] = Memory(shape=deep.width, depth=1 << bits, init=[])
        writer, reader = memory.write_port(), memory.read_port()
        uses = []
        if bank < rows:
            words.append(reader.data)
            is_written = deep.writing & (deep.write_at[bits:] == bank)
            uses.append((is_written, deep.write_at, deep.written, deep.reading, deep.read_at))
        if bank < len(columns):
            port, low = columns[bank]
            m.d.comb += port.word[low : low + deep.width].eq(reader.data)
            uses.append(
                (port.writing, port.write_at, port.written[low:], port.reading, port.read_at)
            )
        inputs = (writer.en, writer.addr, writer.data, reader.en, reader.addr)
        for signal, own, lent in zip(inputs, uses[0], uses[-1], strict=True):
            m.d.comb += signal.eq(Mux(is_lent, lent, own) if len(uses) > 1 else own)

    row = Signal(range(rows), reset_less=True)
    with m.If(deep.reading):
        m.d.sync += row.eq(deep.read_at[bits:])
    m.d.comb += deep.word.eq(Array(words)[row])
