"""Any block behind AXI4-Stream ports."""

import inspect
from collections.abc import Iterator

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from magmsk.files.vector_file import Word
from magmsk_hdl.axi.ports import CLOCK_AND_RESET, on_axi_clock, stream_ports
from magmsk_hdl.lib.streams import Block

PREFIXES = {"setup": "s_axis_setup", "i": "s_axis", "o": "m_axis"}


def lanes(word: Word) -> Iterator[tuple[str, slice]]:
    """Each field but `last`, with the whole bytes of `tdata` that hold it."""
    start = 0
    for name, number in word.items():
        if name != "last":
            yield name, slice(start, start := start + -(-number.width // 8) * 8)


class AxiStreamBlock(wiring.Component):
    def __init__(self, block: Block) -> None:
        self._block, self.parameters = block, getattr(block, "parameters", {})
        self.__doc__, ports = inspect.getdoc(block), dict(CLOCK_AND_RESET)
        self.port_notes = [
            "aresetn is synchronous and active low. Each field has whole bytes of tdata: an",
            "output is extended by its sign, if it has one, and an input's spare bits are ignored.",
        ]
        for port, word in block.words.items():
            fields = [*lanes(word)]
            ports |= stream_ports(PREFIXES[port], fields[-1][1].stop, "last" in word)
            self.port_notes += ["", f"{PREFIXES[port]}_tdata, for {port}"]
            self.port_notes += [
                f"  [{lane.start + word[name].width - 1}:{lane.start}] {name} {word[name].size}"
                for name, lane in reversed(fields)
            ]
        super().__init__(ports | {"dropped": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = on_axi_clock(self)
        m.submodules.block = block = self._block
        for port, word in block.words.items():
            inner, prefix = getattr(block, port), PREFIXES[port]
            data, valid, ready, last = (
                getattr(self, f"{prefix}_t{name}", None)
                for name in ("data", "valid", "ready", "last")
            )
            assert data is not None and valid is not None and ready is not None
            pairs = [(data[lane], inner.payload[name]) for name, lane in lanes(word)]
            pairs += [] if last is None else [(last, inner.payload.last)]
            # AXI wants no transfer from the first clock of a reset on.
            if port == "o":
                m.d.comb += [valid.eq(inner.valid & self.aresetn), inner.ready.eq(ready)]
                m.d.comb += [outer.eq(field) for outer, field in pairs]
            else:
                m.d.comb += [inner.valid.eq(valid), ready.eq(inner.ready & self.aresetn)]
                m.d.comb += [field.eq(outer) for outer, field in pairs]
        m.d.comb += self.dropped.eq(block.dropped)
        return m
