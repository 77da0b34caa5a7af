# amaranth: UnusedElaboratable=no
"""The modem for any board."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from magmsk.config import Config
from magmsk.device.messages import CODES
from magmsk.device.radio import (
    CLOCK_RATE,
    CLOCKS_PER_SAMPLE,
    LIMITS,
    SAMPLE_BITS,
    Delays,
    TransmitLimits,
)
from magmsk.errors import check_range
from magmsk.fec.codes import Code
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk_hdl.axi.lite_bridge import LITE_PORTS, LiteBridge
from magmsk_hdl.axi.ports import CLOCK_AND_RESET, on_axi_clock, stream_ports
from magmsk_hdl.b210.b210_core import B210Core

NAME = "axi_modem"
LEAST_CLOCK_RATE, MOST_CLOCK_RATE = CLOCK_RATE, 1_000_000_000
#: Clocks between two samples, at least. The burst finder needs 97.
SPACING = 100
#: Sample periods without a sample, after which the receive stream counts as stopped.
_PATIENCE = 64


class AxiModem(wiring.Component):
    """An MA-GMSK modem with its samples on AXI4-Stream and its registers on AXI4-Lite.

    Model: `magmsk.device.core_model`. docs/integration.md says how to connect it.
    aclk runs at clock_rate below, which is at least 30.72 MHz. Both streams run in real time, at
    76.8 kS/s; with two channels, at 153.6 kS/s around 162 MHz. s_axis brings every sample, and
    paces the sample counter. m_axis gives each burst as a packet, and its sink sets the pace.
    transmitting is high for as long. irq is a level. pps must be synchronous to aclk, or 0.
    """

    port_notes = (
        "aresetn is synchronous and active low.",
        "",
        "s_axis_tdata and m_axis_tdata",
        "  [31:16] i s0.15",
        "  [15:0] q s0.15",
    )

    def __init__(
        self,
        config: Config,
        codes: Sequence[Code] = CODES,
        *,
        clock_rate: float = CLOCK_RATE,
        limits: TransmitLimits = LIMITS,
        **options: Any,
    ) -> None:
        """`limits` are for 30.72 MHz. They and the `options` are those of `B210Core`."""
        check_range("the clock rate in Hz", clock_rate, LEAST_CLOCK_RATE, MOST_CLOCK_RATE)
        self._period = round(clock_rate / SAMPLE_RATE)
        limits = limits._replace(
            carrier_clocks=int(limits.carrier_clocks * clock_rate / CLOCK_RATE),
            stop_clocks=limits.stop_clocks // CLOCKS_PER_SAMPLE * (self._period + 1),
        )
        self._core = B210Core(
            config,
            codes,
            limits=limits,
            clocks_per_sample=self._period,
            delays=Delays(0, 0),
            **options,
        )
        self.parameters = self._core.parameters | {"clock_rate": round(clock_rate)}
        super().__init__(
            CLOCK_AND_RESET
            | {f"s_axi_{name}": member for name, member in LITE_PORTS.items()}
            | stream_ports("s_axis", SAMPLE_BITS, has_last=False)
            | stream_ports("m_axis", SAMPLE_BITS, has_last=True)
            | {"pps": In(1), "irq": Out(1), "transmitting": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = on_axi_clock(self)
        m.submodules.core = core = self._core
        m.submodules.bridge = bridge = LiteBridge()
        for name, member in LITE_PORTS.items():
            outer, inner = getattr(self, f"s_axi_{name}"), getattr(bridge, name)
            inner = inner & self.aresetn if name in ("bvalid", "rvalid") else inner
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        m.d.comb += [
            core.set_stb_user.eq(bridge.write.strobe),
            core.set_addr_user.eq(bridge.write.address),
            core.set_data_user.eq(bridge.write.data),
            core.rb_addr_user.eq(bridge.read_address),
            bridge.read_word.eq(core.rb_data_user),
            core.pps.eq(self.pps),
            self.irq.eq(bridge.irq),
        ]
        self._receive(m)
        self._transmit(m)
        return m

    def _receive(self, m: Module) -> None:
        core, stopped = self._core, _PATIENCE * self._period
        silence = Signal(range(stopped + 1), init=stopped)
        takes = self.s_axis_tvalid & self.s_axis_tready
        m.d.comb += self.s_axis_tready.eq((silence >= SPACING - 1) & self.aresetn)
        m.d.sync += [
            silence.eq(Mux(takes, 0, silence + (silence != stopped))),
            core.run_rx.eq(takes | (silence != stopped)),
            core.strobe_rx.eq(takes),
            core.sample_rx.eq(self.s_axis_tdata),
        ]

    def _transmit(self, m: Module) -> None:
        """A sample is offered a little after the core gave it, when it is known to be the last."""
        core, waited, tail = self._core, Signal(range(SPACING)), Signal(range(2 * self._period + 1))
        is_full, is_open, has_ended = Signal(), Signal(), Signal()
        m.d.comb += [
            core.strobe_tx.eq(core.run_tx & ~is_full & ~has_ended),
            self.m_axis_tvalid.eq(is_full & (waited == SPACING - 1) & self.aresetn),
            # A sink that stalls must not keep the transmitter on.
            self.transmitting.eq(core.run_tx | (is_full & tail.any())),
        ]
        m.d.sync += tail.eq(Mux(core.run_tx, 2 * self._period, tail - tail.any()))
        m.d.sync += has_ended.eq(has_ended | (is_open & ~core.run_tx))
        # If the guard ended the burst while the sink stalled, a zero closes the packet.
        with m.If(~is_full & (core.run_tx | has_ended)):
            m.d.sync += [is_full.eq(1), is_open.eq(1), waited.eq(0)]
            m.d.sync += self.m_axis_tdata.eq(Mux(has_ended, 0, core.sample_tx))
        with m.Elif(waited != SPACING - 1):
            m.d.sync += [waited.eq(waited + 1), self.m_axis_tlast.eq(has_ended)]
        with m.Elif(is_full & self.m_axis_tready):
            m.d.sync += is_full.eq(0)
            with m.If(self.m_axis_tlast):
                m.d.sync += [is_open.eq(0), has_ended.eq(0)]
