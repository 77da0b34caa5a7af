"""AXI's ports, under the names from which vendors' tools infer an interface."""

from amaranth.hdl import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

Ports = dict[str, Member]
CLOCK_AND_RESET: Ports = {"aclk": In(1), "aresetn": In(1)}


def stream_ports(prefix: str, width: int, has_last: bool) -> Ports:
    """Of a slave if `prefix` starts with `s`, and else of a master."""
    forward, back = (In, Out) if prefix.startswith("s") else (Out, In)
    ports = {"tdata": forward(width), "tvalid": forward(1), "tready": back(1)}
    ports |= {"tlast": forward(1)} if has_last else {}
    return {f"{prefix}_{name}": member for name, member in ports.items()}


def on_axi_clock(component: wiring.Component) -> Module:
    """A module whose `sync` domain runs on the component's `aclk` and `aresetn`."""
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.d.comb += [domain.clk.eq(component.aclk), domain.rst.eq(~component.aresetn)]
    return m
