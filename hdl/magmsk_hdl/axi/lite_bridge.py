"""The core's register bus behind an AXI4-Lite slave, with an interrupt."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.device import registers
from magmsk_hdl.axi.ports import Ports
from magmsk_hdl.b210 import bus
from magmsk_hdl.lib.arithmetic import flag
from magmsk_hdl.lib.streams import assign

ADDRESS_BITS = registers.AXI_READ_BASE.bit_length()
_OKAY, _SLAVE_ERROR = 0, 2
#: From a read address to its word.
_READ_CLOCKS = 2
#: In which the core acts on a write, so that the next read sees its effect.
_WRITE_CLOCKS = 8
LITE_PORTS: Ports = {
    **{"awaddr": In(ADDRESS_BITS), "awprot": In(3), "awvalid": In(1), "awready": Out(1)},
    **{"wdata": In(32), "wstrb": In(4), "wvalid": In(1), "wready": Out(1)},
    **{"bresp": Out(2), "bvalid": Out(1), "bready": In(1)},
    **{"araddr": In(ADDRESS_BITS), "arprot": In(3), "arvalid": In(1), "arready": Out(1)},
    **{"rdata": Out(32), "rresp": Out(2), "rvalid": Out(1), "rready": In(1)},
}


class LiteBridge(wiring.Component):
    """One access at a time, and after each a look at `status`, from which `irq` follows.

    Reading the low half of a 64-bit register keeps its high half for the next access.
    """

    def __init__(self) -> None:
        core_side = {
            "write": Out(bus.WRITE),
            "read_address": Out(bus.ADDRESS_BITS),
            "read_word": In(8 * registers.READ_BYTES),
        }
        super().__init__(LITE_PORTS | core_side | {"irq": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        enabled = Signal(bus.layout_of(registers.INTERRUPT_ENABLE))
        causes = Signal(bus.layout_of(registers.INTERRUPT_CAUSES))
        status = bus.layout_of(registers.STATUS)
        status = status(self.read_word[: status.size])
        clocks, high_half, kept_address = Signal(range(_WRITE_CLOCKS + 1)), Signal(32), Signal(6)
        has_kept, reads_first = Signal(), Signal()
        index, is_high, is_readable = self.araddr[3:-1], self.araddr[2], self.araddr[-1]
        m.d.comb += self.read_address.eq(registers.STATUS.address)
        m.d.sync += [clocks.eq(clocks + 1), self.write.strobe.eq(0)]
        with m.If(bus.is_written(self.write, registers.INTERRUPT_ENABLE)):
            m.d.sync += enabled.eq(self.write.data)

        with m.FSM():
            with m.State("STATUS"):
                with m.If(clocks == _READ_CLOCKS):
                    m.d.sync += clocks.eq(0)
                    m.d.sync += assign(
                        causes, received=status.rx_queued != 0, tx_empty=status.tx_queued == 0
                    )
                    has_write = self.awvalid & self.wvalid
                    with m.If(
                        self.arvalid & ~self.rvalid & (reads_first | ~has_write | self.bvalid)
                    ):
                        m.next = "READ"
                    with m.Elif(has_write & ~self.bvalid):
                        m.next = "WRITE"
            with m.State("WRITE"):
                is_legal = self.wstrb.all() & ~self.awaddr[-1]
                with m.If(clocks == 0):
                    m.d.sync += assign(
                        self.write, strobe=is_legal, address=self.awaddr[2:-1], data=self.wdata
                    )
                with m.If(clocks == _WRITE_CLOCKS):
                    m.d.comb += [self.awready.eq(1), self.wready.eq(1)]
                    m.d.sync += [
                        self.bvalid.eq(1),
                        self.bresp.eq(Mux(is_legal, _OKAY, _SLAVE_ERROR)),
                    ]
                    m.d.sync += [clocks.eq(0), reads_first.eq(1), has_kept.eq(0)]
                    m.next = "STATUS"
            with m.State("READ"):
                m.d.comb += self.read_address.eq(index)
                word = Mux(index == registers.INTERRUPT_CAUSES.address, causes, self.read_word)
                high = Mux(has_kept & (kept_address == index), high_half, word[32:])
                with m.If(clocks == _READ_CLOCKS):
                    m.d.comb += self.arready.eq(1)
                    m.d.sync += [
                        self.rvalid.eq(1),
                        self.rdata.eq(Mux(is_readable, Mux(is_high, high, word[:32]), 0)),
                        self.rresp.eq(Mux(is_readable, _OKAY, _SLAVE_ERROR)),
                        high_half.eq(word[32:]),
                        kept_address.eq(index),
                        has_kept.eq(is_readable & ~is_high),
                        clocks.eq(0),
                        reads_first.eq(0),
                    ]
                    m.next = "STATUS"
        with m.If(self.bvalid & self.bready):
            m.d.sync += self.bvalid.eq(0)
        with m.If(self.rvalid & self.rready):
            m.d.sync += self.rvalid.eq(0)
        m.d.comb += self.irq.eq(
            flag(m, "interrupts", (causes.as_value() & enabled.as_value()).any())
        )
        return m
