"""A module that gives a user's design the ports of a block, in the design's own language."""

from collections.abc import Callable, Mapping

from magmsk.files.vector_file import Word
from magmsk_cosim.bench.vhdl import block_ports, port_clause
from magmsk_cosim.dut.wiring import Bit, Wiring

ADAPTER = "magmsk_adapter"
Namer = Callable[[Bit], str]
Parameters = Mapping[str, str | int]


def _holds_setup(wiring: Wiring, words: Mapping[str, Word]) -> bool:
    """Without `setup.valid` the fields are plain settings, which must stay through the burst."""
    return "setup" in words and "setup.valid" in wiring.absent


def _assignments(
    wiring: Wiring, ours: Namer, theirs: Namer, becomes: str, inverse: str, zero: str
) -> list[str]:
    return [
        f"{target(bit)} {becomes} {inverse * is_inverted}{origin(source) if source else zero};"
        for table, target, origin in ((wiring.inputs, theirs, ours), (wiring.outputs, ours, theirs))
        for bit, (source, is_inverted) in table.items()
    ]


def verilog_adapter(
    top: str, parameters: Parameters, wiring: Wiring, words: Mapping[str, Word]
) -> str:
    ours, number = block_ports(words), {port.name: n for n, port in enumerate(wiring.ports)}

    def our_bit(bit: Bit) -> str:
        is_held = bit.port == "setup_payload" and _holds_setup(wiring, words)
        return f"{'settings' if is_held else bit.port.replace('_', '__')}[{bit.position}]"

    def their_bit(bit: Bit) -> str:
        n = number[bit.port]
        return f"port_{n}[{wiring.ports[n].indices.index(bit.position)}]"

    declared = [
        f"{'input' if is_input else 'output'} [{(width or 1) - 1}:0] {name.replace('_', '__')}"
        for name, (is_input, width) in ours.items()
    ]
    lines = [f"module {ADAPTER}({', '.join(declared)});"]
    if _holds_setup(wiring, words):
        lines += [f"reg [{ours['setup_payload'][1] - 1}:0] settings = 0;"]
        lines += ["always @(posedge clk) if (setup__valid) settings <= setup__payload;"]
    lines += [f"wire [{len(p.indices) - 1}:0] port_{n};" for n, p in enumerate(wiring.ports)]
    lines += [f"assign {line}" for line in _assignments(wiring, our_bit, their_bit, "=", "!", "0")]
    overrides = ", ".join(f".{name}({verilog_value(each)})" for name, each in parameters.items())
    joined = ", ".join(f".\\{name} (port_{n})" for name, n in number.items())
    return "\n".join([*lines, f"\\{top} #({overrides}) block({joined});", "endmodule", ""])


def verilog_value(value: str | int) -> str:
    return str(int(value)) if isinstance(value, int) else _quoted(value, '\\"')


def _quoted(text: str, quote: str) -> str:
    return '"' + text.replace('"', quote) + '"'


def vhdl_adapter(
    top: str, parameters: Parameters, wiring: Wiring, words: Mapping[str, Word]
) -> str:
    """Ports are joined bit by bit, so that any array of `std_logic` fits."""
    ours = block_ports(words)
    theirs = [Bit(port.name, index) for port in wiring.ports for index in port.indices]
    wire = {bit: f"wire_{n}" for n, bit in enumerate(theirs)}
    scalars = {port.name for port in wiring.ports if port.is_scalar}

    def our_bit(bit: Bit) -> str:
        is_held = bit.port == "setup_payload" and _holds_setup(wiring, words)
        name = "settings" if is_held else bit.port
        return f"{name}({bit.position})" if ours[bit.port][1] else name

    lines = ["library ieee;", "use ieee.std_logic_1164.all;"]
    lines += [f"entity {ADAPTER} is", port_clause(words), "end entity;"]
    lines += [f"architecture wires of {ADAPTER} is"]
    lines += [f"signal {', '.join(wire.values())} : std_logic;"]
    if _holds_setup(wiring, words):
        lines += ["signal settings : std_logic_vector(setup_payload'range) := (others => '0');"]
    lines += ["begin"]
    if _holds_setup(wiring, words):
        lines += ["settings <= setup_payload when rising_edge(clk) and setup_valid = '1';"]
    lines += _assignments(wiring, our_bit, wire.__getitem__, "<=", "not ", "'0'")
    generics = ", ".join(f"{name} => {_vhdl_value(each)}" for name, each in parameters.items())
    joined = ", ".join(
        f"{bit.port}{'' if bit.port in scalars else f'({bit.position})'} => {name}"
        for bit, name in wire.items()
    )
    lines += [f"the_block : entity work.{top}", f"generic map ({generics})" if generics else ""]
    return "\n".join([*lines, f"port map ({joined});", "end architecture;", ""])


def _vhdl_value(value: str | int) -> str:
    return _quoted(value, '""') if isinstance(value, str) else str(value).lower()
